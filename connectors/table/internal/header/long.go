package header

import "slices"

// The usual names of the columns of the long format.
var (
	variableNames = setOf(`variable parameter parametre parametro element param var datatype messgroesse produktcode
		messgrosse elemento variavel variabile grandeur grandezza magnitud parametr pollutant polluant contaminante
		schadstoff komponente valuetype elementid parametername parameterid variablename`)
	valueNames = setOf(`value wert messwert valeur valor valore waarde wartosc verdi varde hodnota datavalue`)
	unitWords  = setOf(`unit units uom einheit masseinheit unite unidad unidades unidade unita eenheid jednostka jednotka enhet yksikko`)
	unitFiller = setOf(`name code symbol measure measurement mesure medida misura`)
)

// IsVariableName reports whether a column of this name usually names each row's variable.
func IsVariableName(name string) bool { return variableNames.has(Key(name)) }

// IsValueName reports whether a column of this name usually holds the values of a long table.
func IsValueName(name string) bool { return valueNames.has(Key(name)) }

// UnitOf reports whether a name is that of a column of units. It returns the
// words that say whose units they are: "tmax" for tmax_unit, and none for Unit.
func UnitOf(name string) (owner []string, ok bool) {
	words := Words(name)
	switch last := len(words) - 1; {
	case !unitWords.anyOf(words):
		return nil, false
	case coverAll(words, unitWords, unitFiller, smallWords, valueNames):
		return nil, true
	case unitWords.has(words[last]):
		return words[:last], true
	}
	return slices.Clip(words[1:]), unitWords.has(words[0])
}
