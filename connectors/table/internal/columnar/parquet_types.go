package columnar

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"time"

	"github.com/apache/arrow/go/v17/arrow/float16"

	"github.com/geostray/geostray/connectors/table/internal/frame"
)

// Parquet's physical types.
const (
	_ = iota // boolean
	typeInt32
	typeInt64
	typeInt96
	typeFloat
	typeDouble
	typeBytes
	typeFixedBytes
)

// Field ids of the union LogicalType, and of its members.
const (
	logicalDecimal, logicalDate, logicalTime, logicalTimestamp, logicalInteger = 5, 6, 7, 8, 10
	logicalUUID, logicalFloat16, logicalGeometry, logicalGeography             = 14, 15, 17, 18

	decimalScale, timestampZoned, timestampUnit, integerSigned = 1, 1, 2, 2
	unitMillis, unitMicros                                     = 1, 2
)

// The values of the older ConvertedType.
const (
	convertedDecimal, convertedDate, convertedMillis, convertedMicros = 5, 6, 9, 10
	convertedUint8, convertedUint64                                   = 11, 14
)

// width returns the bytes of one value, or 0 if each has its own length.
func (l leaf) width() int {
	switch l.element.int(elementType) {
	case typeInt32, typeFloat:
		return 4
	case typeInt64, typeDouble:
		return 8
	case typeInt96:
		return 12
	case typeFixedBytes:
		require(l.element.int(elementLength) > 0, "a column's values have no length")
		return l.element.int(elementLength)
	}
	return 0
}

// converter returns the function that adds a plainly encoded value to b, or
// nil for a type that is not read.
func (l leaf) converter(b *builder, g geometry) func(value []byte) {
	logical := l.element.field(elementLogical)
	if logical.has(logicalDecimal) || l.element.int(elementConverted) == convertedDecimal {
		return l.decimals(b, max(l.element.int(elementScale), logical.field(logicalDecimal).int(decimalScale)))
	}
	switch l.element.int(elementType) {
	case typeInt32, typeInt64:
		return l.integers(b)
	case typeInt96: // nanoseconds, then the Julian day
		const unixEpoch = 2440588
		return func(v []byte) {
			b.instant(time.Unix((littleEndian(v[8:])-unixEpoch)*secondsPerDay, littleEndian(v[:8])).UTC(), false)
		}
	case typeFloat:
		return func(v []byte) { b.single(math.Float32frombits(binary.LittleEndian.Uint32(v))) }
	case typeDouble:
		return func(v []byte) { b.number(math.Float64frombits(binary.LittleEndian.Uint64(v))) }
	case typeBytes:
		isText := l.element.has(elementConverted) || len(logical.children) > 0 && !logical.has(logicalGeometry) && !logical.has(logicalGeography)
		if len(l.path) == 1 && g.holds(l.path[0]) && !isText {
			return b.wkb
		}
		return func(v []byte) { b.text(frame.View(v)) }
	case typeFixedBytes:
		if logical.has(logicalFloat16) {
			return func(v []byte) { b.single(float16.FromLEBytes(v).Float32()) }
		}
		if logical.has(logicalUUID) {
			return func(v []byte) { b.text(fmt.Sprintf("%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:])) }
		}
	}
	return nil
}

const secondsPerDay = 24 * 60 * 60

func (l leaf) integers(b *builder) func([]byte) {
	logical, converted := l.element.field(elementLogical), l.element.int(elementConverted)
	stamp, integer := logical.field(logicalTimestamp), logical.field(logicalInteger)
	instants := func(of func(int64) time.Time) func([]byte) {
		return func(v []byte) { b.instant(of(littleEndian(v)).UTC(), stamp.int(timestampZoned) == 1) }
	}
	switch unit := stamp.field(timestampUnit); {
	case logical.has(logicalTime):
		return nil
	case logical.has(logicalDate) || converted == convertedDate:
		return instants(func(days int64) time.Time { return time.Unix(days*secondsPerDay, 0) })
	case unit.has(unitMillis) || converted == convertedMillis:
		return instants(time.UnixMilli)
	case unit.has(unitMicros) || converted == convertedMicros:
		return instants(time.UnixMicro)
	case logical.has(logicalTimestamp):
		return instants(func(nanoseconds int64) time.Time { return time.Unix(0, nanoseconds) })
	case integer.has(integerSigned) && integer.int(integerSigned) == 0 || converted >= convertedUint8 && converted <= convertedUint64:
		return func(v []byte) { b.unsigned(uint64(littleEndian(v)) & (math.MaxUint64 >> (64 - 8*len(v)))) }
	}
	return func(v []byte) { b.signed(littleEndian(v)) }
}

func (l leaf) decimals(b *builder, scale int) func([]byte) {
	if kind := l.element.int(elementType); kind == typeInt32 || kind == typeInt64 {
		return func(v []byte) { b.decimal(big.NewInt(littleEndian(v)), scale) }
	}
	return func(v []byte) { // big-endian two's complement
		require(len(v) > 0 && len(v) <= 64, "a decimal has an impossible length")
		unscaled := new(big.Int).SetBytes(v)
		if v[0] >= 0x80 {
			unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v))))
		}
		b.decimal(unscaled, scale)
	}
}

// littleEndian reads a signed integer of 4 or 8 bytes.
func littleEndian(value []byte) int64 {
	if len(value) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(value)))
	}
	return int64(binary.LittleEndian.Uint64(value))
}
