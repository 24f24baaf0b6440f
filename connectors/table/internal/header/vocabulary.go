// Package header knows what column names mean, and finds them in a table.
package header

import (
	"strings"
	"sync"

	"github.com/geostray/geostray/connectors/table/internal/cell"
)

// Role is what a column stands for.
type Role string

// The roles that a name can suggest.
const (
	ID     Role = "id"
	Name   Role = "name"
	Lon    Role = "longitude"
	Lat    Role = "latitude"
	X      Role = "x"
	Y      Role = "y"
	Alt    Role = "altitude"
	Period Role = "period"
	Year   Role = "year"
	Month  Role = "month"
	Day    Role = "day"
	// Bookkeeping is for numbers that are no measurements: row numbers, postal
	// codes, the dates on which a station opened and closed.
	Bookkeeping Role = "bookkeeping"
)

// usualNames lists folded names in European languages. Where a
// table has several for one role, the earliest here wins.
//
//nolint:misspell // not all English
var usualNames = map[Role]string{
	ID: `stationid stationsid idstation stnid staid siteid sdoid numposte numerposte numersta idestacion
		stationcode codestation codigoestacion stationnumber stationno stationnr stationsnummer stationsnr
		stationskennung numerostation indicativo idema climateid sensorid id identifier identifiant
		identificador kennung wigosid wmoid wmo wmoindex wmonumber wmostationid idomm synopstationsnummer
		stationabbr stn code codigo icao station estacion site poste messstelle messstellenid messstellennummer
		sensor sensorno deviceid device siteno sitenumber sitecode sampleid sampleno samplenumber sample featureid
		estacao stazione stacja stanice stasjon asema`,
	Name: `stationname stationsname sitename sdoname nomusuel nomstation nomdelastation nomposte
		nombreestacion name nom nombre stname location standort ort nome naam nazwa navn namn nimi`,
	Lon: `geometryx lon longitude long lng longitud lange laenge langengrad laengengrad geolaenge geolange
		geogrlaenge geogrlange geographischelange geografischelange londd londeg lonwgs84 longitudedd
		decimallongitude stationlon stationlongitude longitudine lengtegraad lengdegrad
		długoscgeograficzna pituusaste zemepisnadelka`,
	Lat: `geometryy lat latitude latitud breite breitengrad geobreite geogrbreite geographischebreite
		geografischebreite latdd latdeg latwgs84 latitudedd decimallatitude stationlat stationlatitude latitudine breedtegraad breddegrad
		szerokoscgeograficzna leveysaste zemepisnasirka`,
	X: `x xcoo xcoord xcoordinate coordx coordenadax easting east rechtswert ostwert utmx xutm lambx pointx`,
	Y: `y ycoo ycoord ycoordinate coordy coordenaday northing north hochwert nordwert utmy yutm lamby pointy`,
	Alt: `alt altitude alti elevation elev altitud elevacion stationshoehe stationshohe hoehe hohe seehoehe
		seehohe hoeheuebernn hoheubernn hoeheuenn hoheunn stationheight stationelevation altitudem altm
		elevationm elevm masl height heightm altura geometryz altitudine quota meereshoehe meereshohe nadmorskavyska`,
	Period: `period periode periodo zeitraum yearmonth yyyymm aaaamm jjjjmm jahrmonat anneemois anomes
		messdatumbeginn messdatum date datum fecha yyyymmdd aaaammjj obsdate localdate datetime timestamp
		zeitstempel referencetimestamp horodatage time zeit dato paivamaara jjjjmmtt
		aaaammjjhh aaaammjjhhmn aaaammjjhhmm yyyymmddhh yyyymmddhhmm yyyymmddhhmmss jjjjmmtthh jjjjmmtthhmm`,
	Year:  `year jahr annee ano anio yyyy aaaa jjjj yr anno jaar rok vuosi`,
	Month: `month monat mois mes mon mese maand miesiac mesic manad maned kuukausi`,
	Day:   `day tag jour dia giorno dag dzien paiva`,
	Bookkeeping: `index unnamed0 row rownumber fid ogcfid objectid gid nr indexlevel0 zip zipcode postcode plz
		codepostal insee messdatumende vondatum bisdatum startdatum enddatum startdate enddate datedebut
		datefin fechainicio fechafin verknupfungsnummer hour stunde heure hora eor`,
}

type meaning struct {
	role Role
	rank int
}

var meanings = sync.OnceValue(func() map[string]meaning {
	all := map[string]meaning{}
	for role, names := range usualNames {
		for rank, name := range strings.Fields(names) {
			all[name] = meaning{role, rank}
		}
	}
	return all
})

// Suggest returns the role that a column's name suggests, if any. Among names
// for one role, the lower rank is the surer.
func Suggest(name string) (role Role, rank int) {
	key := Key(name)
	if len(key) <= 3 && strings.Contains(strings.Trim(WithoutUnit(name), "_"), "_") {
		return "", 0 // MO_N is cloud cover, not "mon"
	}
	found, ok := meanings()[key]
	if dot := strings.LastIndexByte(name, '.'); !ok && dot > 0 {
		// A nested member, such as location.lat. Others than these may describe anything.
		if last := meanings()[Key(name[dot+1:])]; last.role == Lon || last.role == Lat || last.role == Alt {
			found = last
		}
	}
	if found.role == "" {
		found = phraseMeaning(name)
	}
	return found.role, found.rank
}

// Key returns what two spellings of a name have in common: no unit, case,
// accents or punctuation.
func Key(name string) string { return cell.Fold(WithoutUnit(name)) }

// WithoutUnit cuts a trailing "[°C]" or "(mm)" from a name.
func WithoutUnit(name string) string {
	if strings.HasSuffix(name, "]") || strings.HasSuffix(name, ")") {
		if open := strings.IndexAny(name, "[("); open > 0 {
			return strings.TrimRight(name[:open], " _\n")
		}
	}
	return name
}

// IsQuality reports whether a name says that its column rates other columns,
// as tmax_flag, QN_4 and PRCP_ATTRIBUTES do.
func IsQuality(name string) bool {
	words := strings.FieldsFunc(WithoutUnit(name), func(r rune) bool { return strings.ContainsRune("_-. ", r) })
	for i, word := range words {
		word = cell.Fold(word)
		switch word {
		case "qc", "qa", "qn", "qf", "qb", "attributes", "calidad", "kvalitet", "validity", "validite", "verification":
			return true
		case "q":
			if i > 0 { // alone or in front it is specific humidity or discharge
				return true
			}
		}
		if strings.HasSuffix(word, "flag") || strings.HasSuffix(word, "flags") || strings.HasPrefix(word, "qualit") {
			return true
		}
	}
	return false
}

// IsVerdict reports whether a layer file has a column of this name for its results.
func IsVerdict(name string) bool {
	name = strings.TrimPrefix(name, "qc_")
	switch name {
	case "neighborhood", "status", "note", "outlier", "next_distance", "outlier_score", "most_similar",
		"top_variable", "neighbor_distance", "global_distance", "global_outlier", "suspect", "suspect_score",
		"basis", "ernst_score", "ernst_outlier", "filzmoser_score", "filzmoser_outlier", "lof_score",
		"lof_outlier", "methods_agreeing", "reason", "since", "review", "period_start", "period_end":
		return true
	}
	return strings.HasPrefix(name, "expected_") || strings.HasPrefix(name, "flag_") || strings.HasPrefix(name, "usual_error_")
}
