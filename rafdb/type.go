package rafdb

import "fmt"

// A Type is the C type of a header's elements.
type Type uint16

// The types. TPBench's kernels use Char, Int, the fixed-width integers and the
// two floats; [NewHeader] picks among those.
const (
	Char              Type = 0x0101
	UnsignedChar      Type = 0x0102 // also lists of IDs
	Byte              Type = 0x010d
	Packed            Type = 0x010f
	SignedChar        Type = 0x0118
	Int8              Type = 0x0137
	Uint8             Type = 0x013b
	Short             Type = 0x0201
	UnsignedShort     Type = 0x0202
	Int16             Type = 0x0238
	Uint16            Type = 0x023c
	Int               Type = 0x0405
	Unsigned          Type = 0x0406
	Float32           Type = 0x040a
	WideChar          Type = 0x040e
	Int32             Type = 0x0439
	Uint32            Type = 0x043d
	Long              Type = 0x0807
	UnsignedLong      Type = 0x0808
	LongLong          Type = 0x0809
	Float64           Type = 0x080b
	UnsignedLongLong  Type = 0x0819
	Complex64         Type = 0x0823
	Int64             Type = 0x083a
	Uint64            Type = 0x083e
	Timer             Type = 0x083f
	String            Type = 0x1000 // bytes that end in a NUL
	LongDouble        Type = 0x100c // in the writer's native form, which the file does not name
	Complex128        Type = 0x1024
	ComplexLongDouble Type = 0x2025
)

// Size returns the bytes in one element.
func (t Type) Size() int {
	if t == String {
		return 1
	}
	return int(t >> 8)
}

// String returns the type's name in TPBench, such as "double".
func (t Type) String() string {
	name, _ := t.describe()
	return name
}

// describe returns the name of t, and the fixed-width type with the same bytes.
func (t Type) describe() (name string, plain Type) {
	for _, known := range [...]struct {
		t, plain Type
		name     string
	}{
		{Float64, Float64, "double"}, {Float32, Float32, "float"},
		{Int64, Int64, "int64"}, {Int32, Int32, "int32"}, {Int16, Int16, "int16"}, {Int8, Int8, "int8"},
		{Uint64, Uint64, "uint64"}, {Uint32, Uint32, "uint32"}, {Uint16, Uint16, "uint16"}, {Uint8, Uint8, "uint8"},
		{Char, Int8, "char"}, {SignedChar, Int8, "signed_char"}, {UnsignedChar, Uint8, "unsigned_char"},
		{Byte, Uint8, "byte"}, {Packed, Uint8, "packed"}, {WideChar, Int32, "wchar"},
		{Short, Int16, "short"}, {UnsignedShort, Uint16, "unsigned_short"},
		{Int, Int32, "int"}, {Unsigned, Uint32, "unsigned"},
		{Long, Int64, "long"}, {UnsignedLong, Uint64, "unsigned_long"},
		{LongLong, Int64, "long_long"}, {UnsignedLongLong, Uint64, "unsigned_long_long"},
		{Timer, Int64, "timer"}, {String, String, "string"}, {LongDouble, LongDouble, "long_double"},
		{Complex64, Complex64, "float_complex"}, {Complex128, Complex128, "double_complex"},
		{ComplexLongDouble, ComplexLongDouble, "long_double_complex"},
	} {
		if known.t == t {
			return known.name, known.plain
		}
	}
	return fmt.Sprintf("type 0x%04x", uint16(t)), t
}

// A Source says where the value of an input came from. Outputs have none.
type Source uint8

// The sources.
const (
	FromCommandLine Source = 1
	FromMacro       Source = 2
	FromLauncher    Source = 3
	FromFile        Source = 4
	FromEnvironment Source = 8
)

// A Check says how the value of an input was validated, if at all.
type Check uint8

// The checks.
const (
	CheckRange  Check = 1
	CheckList   Check = 2
	CheckCustom Check = 4
)
