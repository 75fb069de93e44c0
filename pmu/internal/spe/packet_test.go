package spe

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/testenv"
)

func TestSPEVectors(t *testing.T) {
	tables, err := filepath.Glob(filepath.Join(testenv.Shared(t, "data/pmu/spe"), "*.tsv"))
	require.NoError(t, err)
	require.NotEmpty(t, tables)
	kinds := strings.Fields("BAD PAD END TS EVENTS DATA-SOURCE CONTEXT OP-TYPE ADDR LAT")
	for _, table := range tables {
		data, err := os.ReadFile(strings.TrimSuffix(table, "tsv") + "bin")
		require.NoError(t, err)
		var ends, records int
		var last string
		for _, row := range testenv.Table(t, table) {
			at, _ := strconv.Atoi(row["offset"])
			p, err := readPacket(data[at:], uint64(at))
			switch last = row["kind"]; last {
			case "BAD":
				require.ErrorIs(t, err, errHeader)
				continue
			case "TRUNCATED":
				require.ErrorIs(t, err, io.ErrUnexpectedEOF)
				continue
			case "END", "TS":
				ends++
			}
			require.NoError(t, err, row)
			require.Equal(t, last, kinds[p.kind], row)
			if row["payload"] != "-" {
				assert.Len(t, strings.Fields(row["bytes"]), p.size, row)
				assert.Equal(t, row["payload"], fmt.Sprintf("%#x", p.payload), row)
				assert.Equal(t, strings.Replace(row["index"], "-", "0", 1), fmt.Sprint(p.index), row)
			}
		}
		err = Decode(data, func(*Record) { records++ })
		assert.Equal(t, ends, records, table)
		assert.Equal(t, last == "END" || last == "TS", err == nil, table)
	}
}
