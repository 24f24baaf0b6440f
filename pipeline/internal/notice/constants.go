package notice

// Stations and variables.
const (
	// recentPeriods decide which stations and variables are usual. With six, one
	// that ends for good is missed for three periods.
	recentPeriods = 6
	// A batch lacks stations if so many and such a share of the usual ones are
	// silent. Real networks lose up to a tenth from one period to the next.
	leastMissing      = 3
	leastMissingShare = 0.12
	// patchyFactor raises that share to a multiple of what a patchy network usually lacks.
	patchyFactor = 3
	// leastTail is how many silent stations, if they have the highest ids of all,
	// show that a sorted file was cut short. Chance seldom silences so many in a row.
	leastTail = 6
	// So many and such a share of the usual stations must have a new id at their old
	// position. Networks do renumber single stations.
	leastRenamed      = 3
	leastRenamedShare = 0.02
)

// Values.
const (
	// sampleStations is about how many stations stand for all, and variableStations
	// how many of those stand for one variable. The rest is room for rare variables.
	sampleStations   = 512
	variableStations = 128
	// leastStations must report a variable in both of two periods to compare them.
	leastStations = 5

	// An earlier period is repeated if repeatedShare of at least leastRepeated values
	// recur. One variable alone needs leastRepeatedAlone, since a slow one such as
	// snow depth stays the same at a few stations by chance.
	repeatedShare      = 0.8
	leastRepeated      = 6
	leastRepeatedAlone = 20
	// enoughToTell ends a comparison early if three quarters of so many values differ.
	enoughToTell = 16

	// stepPeriods show how far a variable moves by nature: a year of months, twice.
	// With fewer than leastSteps steps between them, that is unknown.
	stepPeriods = 24
	leastSteps  = 5
	// A variable is rescaled if its spread changes by usualFactors times its usual
	// factor. While that is unknown it takes firstFactor, which monthly rain seldom reaches.
	usualFactors = 2.5
	firstFactor  = 7
	// The values themselves must grow too, by half of that factor and by leastGrowth.
	// Otherwise the stations merely differ more than they did.
	leastGrowth = 2.5
	// A median has jumped if it moves by so many usual steps: offsetSteps for no known
	// reason, and conversionSteps if a conversion of temperatures undoes the jump.
	offsetSteps     = 5
	conversionSteps = 1.75
	// Between nearby periods, a network's median temperature changes by at most
	// mostWarming °C, and a typical station's change is within mostScatter °C of that.
	mostWarming = 16
	mostScatter = 3.5
	// The spread of its temperatures changes by a factor below mostStretch, where °F
	// makes it 1.8, and their median lies within ±hottest °C.
	mostStretch = 1.3
	hottest     = 50
	// orderedShare of the stations must have one variable above another for that to be their order.
	orderedShare = 0.9
	// Two variables have exchanged their patterns on the map if, at patternStations or
	// more, exchanging them back shrinks the product of their scatters to patternRatio.
	// In sound data it would grow.
	patternStations = 30
	patternRatio    = 0.5
)
