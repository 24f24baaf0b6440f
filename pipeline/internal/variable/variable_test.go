package variable

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestKindsAndLimitsFromNames(t *testing.T) {
	for want, names := range map[string]string{
		"amount 0 +Inf": "precip,RR,RR1,R1,RWS_10,PRCP,SNOW,RSK,Niederschlagshöhe,Précipitations (mm),chuva,suma opadów,neerslag,pioggia,rain_mm,rain1h," +
			"Total Precip (mm),sun,INST,SD_10,sunshine_hours,raindays,HDD,Heat Deg Days (°C)",
		"direction 0 360": "DD,D,WDF2,wind_dir,WindDirection,Windrichtung,dirección del viento,DD_10,winddir",
		"level 0 100":     "humidity,RH,UMM,rel_Feuchte,Humidité relative,RF_10,relative_humidity_2m",
		"level 0 +Inf":    "rain_rate,precip_intensity,snow depth,SNWD,NEIGETOTAB,wind_speed,FFM,gust,PM10,pm2.5,NO2,PMERM,Luftdruck,direct_radiation_speed",
		"level -Inf +Inf": "tmax,TN,temperature,Lufttemperatur,dew_point,precip_anomaly,pressure_tendency,u,v1,ph,water_level,direct_radiation,drainage,Max Temp (°C)",
	} {
		for name := range strings.SplitSeq(names, ",") {
			if d := Describe(name, nil, nil); fmt.Sprint(d.Kind, " ", d.Min, d.Max) != want {
				t.Errorf("%s is %+v, want %s", name, d, want)
			}
		}
	}
}

func TestValuesOverruleAName(t *testing.T) {
	if d := Describe("DD", []float64{420, 510, 380, 610, 12, 455}, nil); d.Kind != Level || !math.IsInf(d.Max, 1) {
		t.Errorf("degree days are %+v", d)
	}
	var skewed []float64
	for i := range 40 {
		skewed = append(skewed, math.Pow(float64(i), 3))
	}
	if d := Describe("x", skewed, nil); d.Kind != Amount || d.Source != FromValues || !math.IsInf(d.Min, -1) {
		t.Errorf("skewed values are %+v", d)
	}
}

func TestBoundsFromNames(t *testing.T) {
	for names, want := range map[string]string{
		"tmin,tmax,precip": "tmin<tmax",
		"TN,TX,TM,RR,UMM":  "TM<TX TN<TM TN<TX",
		"t,tx,tn":          "t<tx tn<t tn<tx",
		"TNK,TXK,TGK,UPM":  "TNK<TXK",
		"Min Temp (°C),Max Temp (°C),min_rh,rh_max": "Min Temp (°C)<Max Temp (°C) min_rh<rh_max",
		"rh_min,rh_mean,tmax":                       "rh_min<rh_mean",
	} {
		all := strings.Split(names, ",")
		var got []string
		for _, name := range all {
			for _, bound := range Describe(name, nil, all).NotAbove {
				got = append(got, name+"<"+bound.Name)
			}
		}
		slices.Sort(got)
		if strings.Join(got, " ") != want {
			t.Errorf("%s give %v, want %s", names, got, want)
		}
	}
}
