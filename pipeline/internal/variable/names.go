package variable

import (
	"math"
	"slices"
	"strings"
	"unicode"
)

// entry describes the variables whose names have one of its words, or contain one of its stems.
type entry struct {
	kind         Kind
	quantity     Quantity
	min, max     float64
	words, stems string
}

var unlimited = math.Inf(1)

// vocabulary holds the usual names. The first entry that matches wins.
var vocabulary = []entry{
	{Level, Other, -unlimited, unlimited, "dep dev diff log ln net tend bias std", "anom departure differen delta change trend index balance abweich ecart tendenc"},
	{Level, Other, 0, unlimited, "rate snwd shk hs sde", "intensi snowdepth snowheight schneehoehe schneehohe neigetot hauteurneige"},
	{Amount, Other, 0, unlimited, "days hdd cdd gdd dju", "nbj days degreeday jours"},
	{Direction, Other, 0, 360, "d dd ddd dir wd wdir wdf winddir dxi dxy ddvec drct", "direction richtung direcci direzione direcao richting riktning retning"},
	{
		Amount, Precipitation, 0, unlimited, "r rr rrr rws rsk rs prcp pcp pcpn ppt prec rsum rain snow neige regen",
		"precip rainfall rainsum raintotal rainmm snowfall niederschlag neuschnee pluie pluvi lluvia pioggia neerslag nedbor nederb chuva opad",
	},
	{Amount, Other, 0, unlimited, "sd sun tsun inst sdk sund etp pet", "sunshine insolation sonnenschein ensoleil zonneschijn evapo verdunst"},
	{Level, Other, 0, 100, "rh rhmin rhmax rhum relh relhum hum hurs hr umm upm rf rel", "humid feuchte humedad umidit umidade vochtig fuktig"},
	{Level, Temperature, -unlimited, unlimited, "t ta tt tn tx tm tg td tnk txk tmk tmin tmax tavg tmean tmed tmoy tobs tas tasmin tasmax tl tlmin tlmax", "temp dewpoint taupunkt"},
	{
		Level, Other, 0, unlimited, "ff ffm fm fx fxi fxy fxiab ws wspd awnd wsf slp mslp pmer pmerm pstat pm no nox so co o",
		"speed gust geschwindigkeit vitesse velocidad rafale pressure luftdruck pression visibility concentration ozon nitrat arsenic turbidit",
	},
}

func lookUp(name string) (entry, bool) {
	words := split(name)
	joined := strings.Join(words, "")
	for _, e := range vocabulary {
		for word := range strings.FieldsSeq(e.words) {
			// A word of one or two letters is too often a unit or a part of a phrase, unless it leads or the name is short.
			if at := slices.Index(words, word); at == 0 || at > 0 && (len(word) > 2 || len(words) == 2 && len(words[0]) <= 3) {
				return e, true
			}
		}
		for stem := range strings.FieldsSeq(e.stems) {
			if strings.Contains(joined, stem) {
				return e, true
			}
		}
	}
	return entry{}, false
}

// split returns a name's words in lower case, without digits, accents and a unit in brackets.
func split(name string) []string {
	if at := strings.IndexAny(name, "(["); at > 0 {
		name = name[:at]
	}
	const accented, plain = "àáâãäåçèéêëìíîïñòóôõöøùúûü", "aaaaaaceeeeiiiinoooooouuuu"
	var text strings.Builder
	previous := ' '
	for _, letter := range name {
		if unicode.IsUpper(letter) && unicode.IsLower(previous) {
			text.WriteByte(' ')
		}
		previous, letter = letter, unicode.ToLower(letter)
		if at := strings.IndexRune(accented, letter); at >= 0 {
			letter = rune(plain[at/2]) // each of them takes two bytes
		}
		if !unicode.IsLetter(letter) {
			letter = ' '
		}
		text.WriteRune(letter)
	}
	return strings.Fields(text.String())
}
