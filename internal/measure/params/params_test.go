package params

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tpbench/tpbench/internal/result"
)

func decls() map[string]*Decl {
	return map[string]*Decl{
		"int":   {Name: "int", Kind: result.Int, Bits: 64, Default: "1"},
		"u32":   {Name: "u32", Kind: result.Uint, Bits: 32, Default: "1"},
		"kib":   {Name: "kib", Kind: result.Float, Unit: "KiB", Default: "1"},
		"time":  {Name: "time", Kind: result.Int, Bits: 64, Duration: true, Default: "1"},
		"text":  {Name: "text", Kind: result.String},
		"bool":  {Name: "bool", Kind: result.Bool, Default: "true"},
		"sweep": {Name: "sweep", Kind: result.Int, Bits: 64, Default: "1", Sweep: "1..3"},
		"odd": {Name: "odd", Kind: result.Int, Bits: 64, Default: "1",
			Checks: []Check{{Allowed: "odd", Test: func(v string) error {
				if v[len(v)-1]%2 == 0 {
					return errors.New("is even")
				}
				return nil
			}}}},
	}
}

// labels returns the labels of the parameter that list starts with.
func labels(list string) (string, error) {
	args, err := Parse(list, "here", result.FromFlag)
	if err != nil || len(args) == 0 || decls()[args[0].Name] == nil {
		return "", err
	}
	axes, err := Axes(args, []*Decl{decls()[args[0].Name]})
	if err != nil {
		return "", err
	}
	var all []string
	for _, v := range axes[0].Values {
		all = append(all, axes[0].Label(v))
	}
	return strings.Join(all, " "), nil
}

func TestValues(t *testing.T) {
	for list, want := range map[string]string{
		"int=5":                         "5",
		"int=010":                       "10",
		"int=9007199254740993":          "9007199254740993",
		"int=1e3":                       "1000",
		"int=4KiB,1.5KB":                "4096 1500",
		"int = [3, 1, 3] , other=2":     "3 1",
		"int=1,int=2":                   "2",
		"int=-1..2":                     "-1 0 1 2",
		"int=0..100+40":                 "0 40 80",
		"int=[1,16..128*2]":             "1 16 32 64 128",
		"int=1KiB..4KiBx2":              "1024 2048 4096",
		"int=mul(@,2)(16,16,128,0)":     "16 32 64 128",
		"int=mul(@,1.5)(2,1,100,4)":     "2 3 4 6",
		"int=sub(@, 3)(10, 2, 10, 0)":   "10 7 4",
		"int=pow(@,2)(2,0,300,0)":       "2 4 16 256",
		"int=div(@,2)(8,1,8,0)":         "8 4 2 1",
		"kib=512,512KiB,0.5MiB,1GiB,1B": "512 1048576 0.0009765625",
		"kib=0.1..0.3+0.1":              "0.1 0.2 0.3",
		"kib=1MiB..2MiB+512KiB":         "1024 1536 2048",
		"time=1us..1ms*10":              "1us 10us 100us 1ms",
		`text=a..b,"x=1,y",p/q`:         "a..b x=1,y p%2Fq",
		"bool=[true,0]":                 "true false",
	} {
		got, err := labels(list)
		require.NoError(t, err, list)
		assert.Equal(t, want, got, list)
	}
}

func TestBadValuesSayWhatIsAllowed(t *testing.T) {
	for list, want := range map[string]string{
		"int=x":                     `here: int: "x" is not a number; it takes an integer`,
		"int=":                      "a value is missing",
		"int=1.5":                   "1.5 is not whole",
		"int=4K":                    "512KiB",
		"kib=5ms":                   "it takes a number of KiB",
		"kib=NaN":                   "not a number",
		"u32=-1":                    "does not fit",
		"u32=4GiB":                  "32 bits",
		"odd=1..3":                  "2 is even; it takes an integer, odd",
		"time=5":                    "such as 20ms",
		"bool=maybe":                "true or false",
		"int=[1,2":                  "do not pair up",
		"int=5..1":                  "must run upwards",
		"int=0..9*2":                "start above 0",
		"int=1..1e18":               "more than 4096",
		"int=add(@,0)(1,1,2,0)":     "more than 4096",
		"int=mul(@,2)(1,16,128,0)":  "outside its bounds",
		"int=root(@,2)(16,1,128,0)": "add, sub, mul, div or pow",
		"5":                         "not name=value",
		"@nowhere":                  "package's folder",
	} {
		_, err := labels(list)
		assert.ErrorContains(t, err, want, list)
	}
}

func TestAxes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "args")
	require.NoError(t, os.WriteFile(path, []byte("\ufeff# sizes\r\nint = 1..64\r\nu32=1..64, elsewhere?=1\r\n"), 0o644))
	args, err := Parse("@"+path, "here", result.FromFlag)
	require.NoError(t, err)
	d := decls()
	require.NoError(t, CheckNames(args, []*Decl{d["int"], d["u32"]}))
	assert.ErrorContains(t, CheckNames(args, []*Decl{d["int"], d["kib"]}),
		`args:3: no benchmark has a parameter "u32": the package's are int and kib`)

	axes, err := Axes(args, []*Decl{d["int"], d["u32"], d["kib"]})
	require.NoError(t, err)
	assert.Equal(t, result.FromFile, axes[0].Source)
	assert.False(t, axes[2].Named)
	_, err = Axes(args, []*Decl{d["int"], d["u32"], d["sweep"]})
	assert.ErrorIs(t, err, errTooMany)
}

func FuzzValues(f *testing.F) {
	for _, seed := range []string{"int=[1,16..128*2]", "kib=mul(@,2)(16,16,128,0)", `text="a\"",b`, "time=1s..2s+1ms"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, list string) {
		if strings.Contains(list, "@") && !strings.Contains(list, "(@") || strings.Count(list, "@") > 1 {
			t.Skip("it would name a file")
		}
		got, err := labels(list)
		if name, _, _ := strings.Cut(list, "="); err == nil && got != "" && name == "int" {
			again, err := labels("int=" + strings.ReplaceAll(got, " ", ","))
			require.NoError(t, err)
			assert.Equal(t, got, again)
		}
	})
}
