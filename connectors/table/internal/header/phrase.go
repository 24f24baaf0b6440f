package header

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/geostray/geostray/connectors/table/internal/cell"
)

// Words returns the folded words of a name without its unit. A word also ends
// before a capital that follows a small letter, and between letters and digits.
func Words(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range WithoutUnit(name) {
		if unicode.IsUpper(r) && unicode.IsLower(previous) || unicode.IsDigit(r) != unicode.IsDigit(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(r)
		previous = r
	}
	words := strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) })
	for i, word := range words {
		words[i] = cell.Fold(word)
	}
	return words
}

// wordSet holds folded words. It is built on first use, to keep it out of the program's start-up.
type wordSet func() map[string]bool

func setOf(words string) wordSet {
	return sync.OnceValue(func() map[string]bool {
		set := map[string]bool{}
		for word := range strings.FieldsSeq(words) {
			set[word] = true
		}
		return set
	})
}

func (s wordSet) has(word string) bool { return s()[word] }

func (s wordSet) size() int { return len(s()) }

func (s wordSet) anyOf(words []string) bool { return slices.ContainsFunc(words, s.has) }

// coverAll reports whether each word is in one of the sets.
func coverAll(words []string, sets ...wordSet) bool {
	for _, word := range words {
		if !slices.ContainsFunc(sets, func(s wordSet) bool { return s.has(word) }) {
			return false
		}
	}
	return true
}

// The words that phrases are made of.
//
//nolint:misspell // not all English
var (
	ofWords    = setOf(`of des der de du del della dell di da do van`)
	smallWords = setOf(`of des der de du del della dell di da do van the in at a d l la le el em en im am dem den het`)

	stationWords = setOf(`station stn estacion estacao stazione stacji stanice poste site sensor sensore capteur gauge
		device location monitor logger messstelle pegel wetterstation messstation meetstation`)
	stationKinds = setOf(`weather climate meteorological meteo meteorologique meteorologica monitoring rain wmo omm`)
	idWords      = setOf(`id identifier identifiant identificador identificativo code codigo codice cod kod kennung number no nr num numero nummer`)
	nameWords    = setOf(`name nom nombre nome naam nazwa nazev jmeno`)

	lonWords    = setOf(`longitude longitud longitudine langengrad laengengrad lengtegraad`)
	latWords    = setOf(`latitude latitud latitudine breitengrad breedtegraad`)
	degreeWords = setOf(`decimal decimals decimaux decimales decimais decimali dezimal dezimalgrad degrees degree deg dd degres grados
		graus gradi grad graden geographic geographical geographische geografische geografica geo gps wgs etrs nad 84 89 83 north east n e
		coordinate coordinates`)
	westOrSouth = setOf(`west w ouest oeste ovest south s sud sur sul`)
	northOrEast = setOf(`north n east e`)

	altWords    = setOf(`altitude altitud altitudine elevation elevacion elevacao elev alt quota`)
	heightWords = setOf(`height hohe hoehe altura hauteur altezza hoogte hojd hoyde wysokosc`)
	seaWords    = setOf(`sea msl amsl asl masl nn nhn normalnull meer meeresspiegel mer mar mare msnm slm zeeniveau nap npm`)
	metreWords  = setOf(`m metres meters metern meter metros metri above over uber ueber mean level`)
	notAltWords = setOf(`ground grund boden sol suelo wave waves surface tide geopotential pressure`)

	whenWords = setOf(`observation obs observed measurement measured reading record sample sampling report reporting reference calendar
		beobachtung beobachtungs messung mess berichts mesure releve observacion medicion medida medicao observacao leitura referencia
		osservazione misura rilevazione riferimento meting pomiaru local locale utc gmt lst mez`)
	dateWords   = setOf(`date datum fecha data datetime timestamp period periode periodo`)
	clockWords  = setOf(`time hour hh hhmm hrmn zeit uhrzeit stunde heure hora horario ora uur tijd godzina tid klo aika`)
	minuteWords = setOf(`minute minuto minuut minuta mi mn`)
	partWords   = []struct {
		role  Role
		words wordSet
	}{
		{Year, setOf(`year jahr annee ano anno jaar rok`)},
		{Month, setOf(`month monat mois mes mese maand miesiac`)},
		{Day, setOf(`day tag jour dia giorno dag dzien`)},
		{Period, dateWords},
	}
)

// The ranks of phrases, below those of all usual names.
const (
	rankPhrase = 1000 // every word is known
	rankLoose  = 2000 // only the deciding words are
)

// phraseMeaning tells the role of a name such as "Height above sea level in metres".
func phraseMeaning(name string) meaning {
	words := slices.DeleteFunc(splitCompounds(Words(name)), smallWords.has)
	if len(words) < 2 || strings.ContainsAny(name, ":=") {
		return meaning{}
	}
	for _, rule := range []func([]string) meaning{positionPhrase, altitudePhrase, stationPhrase, datePhrase} {
		if found := rule(words); found.role != "" {
			return found
		}
	}
	return meaning{}
}

// splitCompounds takes apart the likes of "Beobachtungsjahr".
func splitCompounds(words []string) []string {
	var split []string
	for _, word := range words {
		for _, first := range []string{"beobachtungs", "berichts", "mess"} {
			if rest, ok := strings.CutPrefix(word, first); ok && meanings()[rest].role != "" {
				split, word = append(split, first), rest
			}
		}
		split = append(split, word)
	}
	return split
}

func positionPhrase(words []string) meaning {
	rest := slices.DeleteFunc(slices.Clone(words), func(word string) bool {
		return degreeWords.has(word) || stationWords.has(word) || stationKinds.has(word)
	})
	if len(rest) == 1 && (meanings()[rest[0]].role == Lon || meanings()[rest[0]].role == Lat) {
		return meaning{meanings()[rest[0]].role, rankPhrase}
	}
	switch lon, lat := lonWords.anyOf(words), latWords.anyOf(words); {
	case lon == lat || westOrSouth.anyOf(words):
		return meaning{}
	case lon:
		return meaning{Lon, rankLoose}
	}
	return meaning{Lat, rankLoose}
}

// CountsWestOrSouth reports whether the name of a coordinate says that its
// degrees count to the west or south, as "Lon (°W)" and "Latitud Sur" do.
func CountsWestOrSouth(name string) bool {
	words := slices.DeleteFunc(Words(strings.NewReplacer("(", " ", "[", " ", "º", " ").Replace(name)), smallWords.has)
	// O is west in the Romance languages, but east in German and Dutch.
	isRomance := slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(word, "longitud") })
	isSide := func(word string) bool { return westOrSouth.has(word) || word == "o" && isRomance }
	isOther := func(word string) bool {
		role := meanings()[word].role
		return northOrEast.has(word) || !isSide(word) && !degreeWords.has(word) && !stationWords.has(word) && role != Lon && role != Lat
	}
	return len(words) > 1 && slices.ContainsFunc(words, isSide) && !slices.ContainsFunc(words, isOther)
}

func altitudePhrase(words []string) meaning {
	rest := slices.DeleteFunc(slices.Clone(words), func(word string) bool { return stationWords.has(word) || stationKinds.has(word) })
	ofStation, aboveSea := slices.Contains(words, "station") || slices.Contains(words, "estacion") || slices.Contains(words, "site"), seaWords.anyOf(words)
	switch {
	case len(rest) == 0 || notAltWords.anyOf(words):
	case !altWords.has(rest[0]) && (!heightWords.has(rest[0]) || !ofStation && !aboveSea):
	case coverAll(rest[1:], seaWords, metreWords):
		return meaning{Alt, rankPhrase}
	case aboveSea:
		return meaning{Alt, rankLoose}
	}
	return meaning{}
}

// stationPhrase wants a word for a station beside one for an id or a name, at either end.
func stationPhrase(words []string) meaning {
	rank := rankLoose
	if coverAll(words, stationWords, stationKinds, idWords, nameWords) {
		rank = rankPhrase
	}
	last := len(words) - 1
	for role, set := range map[Role]wordSet{ID: idWords, Name: nameWords} {
		both := idWords.anyOf(words) && nameWords.anyOf(words)
		if !both && (set.has(words[last]) && stationWords.has(words[last-1]) || set.has(words[0]) && stationWords.has(words[1])) {
			return meaning{role, rank}
		}
	}
	return meaning{}
}

func datePhrase(words []string) meaning {
	rest := slices.DeleteFunc(slices.Clone(words), whenWords.has)
	if len(rest) == 2 && dateWords.has(rest[0]) && clockWords.has(rest[1]) {
		return meaning{Period, rankPhrase}
	}
	for _, part := range partWords {
		if len(rest) == 1 && part.words.has(rest[0]) {
			return meaning{part.role, rankPhrase}
		}
	}
	return meaning{}
}

// MayHoldDates reports whether a name means dates in some language, as "data"
// does, or stands for the unnamed index of a data frame.
func MayHoldDates(name string) bool { return Key(name) == "" || setOfDateNames.has(Key(name)) }

var setOfDateNames = setOf(`data index unnamed0 dt valid observed referencetime`)

// IsClock reports whether a name is that of the hour or the time of day.
func IsClock(name string) bool { return isOnly(name, clockWords) }

// IsMinute reports whether a name is that of the minute.
func IsMinute(name string) bool { return isOnly(name, minuteWords) }

func isOnly(name string, set wordSet) bool {
	words := Words(name)
	return set.anyOf(words) && coverAll(words, set, whenWords, smallWords)
}

var sideWords = [2]wordSet{
	setOf(`from since start begin beginning first opened von ab beginn anfang startdatum debut depuis desde inicio inicial dal inizio vanaf fra od`),
	setOf(`to until till end last closed bis ende enddatum fin jusqu hasta fim final ate al fine tot til`),
}

// SideOfSpan returns 0 for a name such as valid_from, 1 for one such as valid_to, and else -1.
func SideOfSpan(name string) int {
	words := Words(name)
	for side, set := range sideWords {
		if set.anyOf(words) || set.has(strings.TrimSuffix(Key(name), "date")) {
			return side
		}
	}
	return -1
}
