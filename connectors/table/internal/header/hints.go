package header

import (
	"slices"
	"strings"
)

// Hint is what a name says about numbers that may be no measurements. It
// decides nothing alone: the values must fit it too.
type Hint int

// The hints.
const (
	NoHint    Hint = iota
	HintCode       // an id, a class or a setting of the instrument
	HintCount      // of readings that are there or missing
	HintDay        // on which an extreme fell
	HintClock      // the hour or time of day of an extreme
	// HintMaybeTime is for the likes of "Day max", which may be a maximum or its day.
	HintMaybeTime
	// HintMaybeHour is for another variable's name and an "h", which may be its hour or its rate.
	HintMaybeHour
	// HintMaybeDepth is for a depth of nothing in particular, which may be the sensor's.
	HintMaybeDepth
	// HintNamedAfter is for another variable's name with an addition that is not known.
	HintNamedAfter
)

var (
	codeWords = setOf(`id ids identifier code cod codigo codice kod kode key serial type typ tipo class classe klasse clase category
		categoria kategorie region regiao regione regio district county state province provincia department departement
		municipio country network version firmware status pin channel poc timezone sampling interval intervall intervalle
		intervalo intervallo muestreo echantillonnage amostragem campionamento abtastrate samplerate`)
	codeEndings = []string{"code", "nummer", "kennung", "kennziffer", "schluessel", "schlussel", "typ", "intervall", "tunnus"}

	countWords = setOf(`n nb nbr num number no nr count cnt anzahl anz nombre numero qtd aantal antal liczba`)
	dataWords  = setOf(`obs observation observations values readings samples records reports measurements data dato dado donnee werte messwerte
		messungen beobachtungen daten mesures valeurs donnees datos observaciones registros dados observacoes medicoes
		dati osservazioni misure metingen waarnemingen`)
	withoutWords = setOf(`with without mit ohne avec sans con sin com sem senza met zonder coverage capture percent`)
	daysWords    = setOf(`days tage jours dias giorni dagen dagar dni hours stunden heures horas`)
	validWords   = setOf(`valid invalid valide valides validi validos validas`)
	gapStems     = []string{"missing", "gaps", "complete", "availab", "fehl", "gueltig", "gultig", "manquant", "lacun",
		"faltan", "ausente", "falhas", "mancant", "ontbrek", "geldig", "saknad", "mangl", "puuttu", "brak", "chyb", "nobs", "nmiss"}

	spanWords   = setOf(`period days`)
	gatherWords = setOf(`measured accumulation accumulated`)
	depthWords  = setOf(`depth tiefe messtiefe profondeur profundidad profundidade profondita diepte djup`)
	depthFiller = setOf(`cm mm from to`)

	calendarWords = setOf(`date dat datum fecha dato pvm`)
	dayWords      = setOf(`data day dy doy tag jour dia giorno dag dzien den paiva pv`)
	extremeStems  = []string{"max", "maks", "min", "hoogst", "laagst", "hogst", "hoyest", "highest", "lowest", "peak", "extrem", "gust", "hoechst", "hochst", "tiefst", "wettest"}
)

// HintOf reads a column's name beside the names of the other variables. It
// also returns the index of the variable that the column is named after, or -1.
func HintOf(name string, others []string) (hint Hint, namesake int) {
	words := Words(name)
	if len(words) == 0 {
		return NoHint, -1
	}
	namesake, addition := namedAfter(words, others)
	first, last := words[0], words[len(words)-1]
	// "Day of highest" and "tmax_day" are times, but "Day max" and "Rain per hour" are not.
	isTime := func(set wordSet) bool {
		ofSomething := len(words) > 2 && set.has(first) && ofWords.has(words[1])
		return ofSomething || namesake >= 0 && set.anyOf(addition) && coverAll(addition, set, smallWords, extremes(addition))
	}
	switch {
	case isCount(words) || namesake >= 0 && len(words) > 1 && coverAll(addition, countWords):
		return HintCount, namesake
	case isTime(dayWords) || calendarWords.anyOf(words) || hasEnding(last, "dat", "date", "datum"):
		return HintDay, namesake
	case IsClock(name) || isTime(clockWords) || extremes(words).size() > 0 && (last == "time" || last == "zeit" || last == "uhrzeit"):
		return HintClock, namesake
	case extremes(words).size() > 0 && (dayWords.anyOf(words) || clockWords.anyOf(words)):
		return HintMaybeTime, namesake
	case isCode(words):
		return HintCode, namesake
	case depthWords.anyOf(words) && coverAll(words, depthWords, depthFiller, stationWords, whenWords, smallWords):
		return HintMaybeDepth, namesake
	case slices.Equal(addition, []string{"h"}):
		return HintMaybeHour, namesake
	case namesake >= 0:
		return HintNamedAfter, namesake
	}
	return NoHint, -1
}

func isCode(words []string) bool {
	last := words[len(words)-1]
	endsInID := strings.HasSuffix(last, "id") && !hasEnding(last, "mid", "quid", "olid", "acid", "xid", "rid", "fid", "pid", "odid", "tid", "nid")
	return codeWords.has(words[0]) || codeWords.has(last) || codeWords.has(strings.Join(words, "")) || hasEnding(last, codeEndings...) ||
		endsInID || len(words) > 1 && last == "nr"
}

// MayCountEvents reports whether a name could be that of a number of days with
// frost, rain or the like: it speaks of days, or holds a threshold.
func MayCountEvents(name string) bool {
	key := Key(name)
	return strings.ContainsAny(key, "0123456789") ||
		slices.ContainsFunc([]string{"day", "tage", "jour", "nbj", "dias", "giorni", "dagen", "dni"}, func(word string) bool { return strings.Contains(key, word) })
}

func isCount(words []string) bool {
	if slices.Contains([]string{"count", "anzahl", "observations", "ndays", "record"}, strings.Join(words, "")) {
		return true
	}
	if countWords.anyOf(words) && daysWords.anyOf(words) && coverAll(words, countWords, daysWords, smallWords) { // days of nothing in particular
		return true
	}
	if spanWords.has(words[0]) && gatherWords.anyOf(words) { // the days that one reading covers
		return true
	}
	return dataWords.anyOf(words) && (countWords.anyOf(words) || withoutWords.anyOf(words)) || validWords.anyOf(words) ||
		slices.ContainsFunc(words, func(word string) bool { return hasStem(word, gapStems) })
}

// extremes returns those of the words that speak of an extreme.
func extremes(words []string) wordSet {
	others := func(word string) bool { return !hasStem(word, extremeStems) }
	return setOf(strings.Join(slices.DeleteFunc(slices.Clone(words), others), " "))
}

func hasStem(word string, stems []string) bool {
	return slices.ContainsFunc(stems, func(stem string) bool { return strings.HasPrefix(word, stem) })
}

func hasEnding(word string, endings ...string) bool {
	return slices.ContainsFunc(endings, func(ending string) bool { return strings.HasSuffix(word, ending) })
}

// namedAfter finds the longest of the other names with which the words start
// or end, and returns the rest of the words. One word may hold both, as TXDAT does.
func namedAfter(words, others []string) (index int, addition []string) {
	index, longest := -1, 0
	for i, other := range others {
		theirs := Words(other)
		extra, length := len(words)-len(theirs), len(strings.Join(theirs, ""))
		switch {
		case length <= longest:
			continue
		case extra > 0 && slices.Equal(words[:len(theirs)], theirs):
			addition = words[len(theirs):]
		case extra > 0 && slices.Equal(words[extra:], theirs):
			addition = words[:extra]
		case len(words) == 1 && extra == 0 && length > 1 && words[0] != theirs[0] && (strings.HasPrefix(words[0], theirs[0]) || strings.HasSuffix(words[0], theirs[0])):
			addition = []string{strings.Replace(words[0], theirs[0], "", 1)}
		default:
			continue
		}
		index, longest = i, length
	}
	return index, addition
}
