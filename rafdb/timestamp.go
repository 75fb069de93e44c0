package rafdb

import "time"

// A Timestamp is a date, a time to the second and a zone, packed as TPBench's
// utc_bits. Records hold UTC, in which timestamps sort by time.
type Timestamp uint64

const (
	firstYear = 1970
	lastYear  = firstYear + 255
	zoneStep  = 15 * 60 // seconds
)

// NewTimestamp packs t as its own zone shows it; pass t.UTC() for a record. The
// zone is cut to whole quarters of an hour. Years outside 1970 to 2225 give
// [ErrInvalid].
func NewTimestamp(t time.Time) (Timestamp, error) {
	year, month, day := t.Date()
	if year < firstYear || year > lastYear {
		return 0, failf(ErrInvalid, "the year %d is outside %d to %d", year, firstYear, lastYear)
	}
	hour, minute, second := t.Clock()
	_, offset := t.Zone()
	zone := uint8(min(max(offset/zoneStep, -128), 127))
	return Timestamp(second) | Timestamp(minute)<<6 | Timestamp(hour)<<12 | Timestamp(day)<<17 |
		Timestamp(month)<<22 | Timestamp(year-firstYear)<<26 | Timestamp(zone)<<34, nil
}

// Time unpacks ts. The zero Timestamp gives the zero time.
func (ts Timestamp) Time() time.Time {
	if ts == 0 {
		return time.Time{}
	}
	field := func(shift, width uint) int { return int(ts >> shift & (1<<width - 1)) }
	zone := time.UTC
	if quarters := int8(field(34, 8)); quarters != 0 {
		zone = time.FixedZone("", int(quarters)*zoneStep)
	}
	return time.Date(firstYear+field(26, 8), time.Month(field(22, 4)), field(17, 5),
		field(12, 5), field(6, 6), field(0, 6), 0, zone)
}
