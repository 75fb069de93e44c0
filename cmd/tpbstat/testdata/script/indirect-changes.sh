# Each change is found in the one benchmark that can reach it.
for kind in Constant Table Embed Init Method Generic Dependency Data Assembly; do mkdir "k$kind"; done
only() { # KIND STEPS CODE... makes a package whose benchmark Idle reaches nothing.
	put "k$1/code.go" "package k$1" "${@:3}" && bench "k$1" "$1" "$2" && bench "k$1" Idle 7
}
only Constant 'steps2()' 'const (_ = iota; one; two)' 'func steps2() int { return one }'
only Table 'table[1]' 'var table = [...]int{5, 1}'
only Embed 'len(text)' 'import _ "embed"' '//go:embed text' 'var text string' && put kEmbed/text ''
only Init 'level' 'var level int' 'func init() { set() }' 'func set() { level = 1 }'
only Method 'len(show(word{}))' 'import "fmt"' 'type word struct{}' 'func (word) String() string { return "a" }' 'func show(v any) string { return fmt.Sprint(v) }'
only Generic 'box[int]{1}.get()' 'type box[T int] struct{ v T }' 'func (b box[T]) get() T { return b.v }'
only Dependency 'count()' 'import "example.com/dep"' 'func count() int { return dep.N }'
only Data 'size()' 'import "os"' 'func size() int { b, _ := os.ReadFile("testdata/in"); return len(b) }' && put kData/testdata/in ''
only Assembly 'asm()' 'func asm() int'
put kAssembly/a_amd64.s 'TEXT ·asm(SB),4,$0-8' 'MOVQ $1, ret+0(FP)' RET
put kAssembly/a_arm64.s 'TEXT ·asm(SB),4,$0-8' 'MOVD $1, R0' 'MOVD R0, ret+0(FP)' RET
for n in 1 2; do put "../dep$n/go.mod" 'module example.com/dep' && put "../dep$n/dep.go" 'package dep' "const N = $n"; done
put go.mod 'module example.com/m' 'go 1.24' 'require example.com/dep v1.0.0' 'replace example.com/dep v1.0.0 => ../dep1' 'replace example.com/dep v1.1.0 => ../dep2'
save
sed -i 's/_ = iota;/_ = iota; _;/' kConstant/code.go
sed -i 's/5, 1/5, 2/' kTable/code.go
put kEmbed/text a && put kData/testdata/in a
sed -i 's/level = 1/level = 2/' kInit/code.go
sed -i 's/"a"/"aa"/' kMethod/code.go
sed -i 's/return b.v/return 2 * b.v/' kGeneric/code.go
sed -i 's/require example.com.dep v1.0.0/require example.com\/dep v1.1.0/' go.mod
sed -i 's/\$1,/$2,/' kAssembly/*.s
exits 1 pr -base HEAD -tests own
for kind in Constant Table Embed Init Method Generic Dependency Data Assembly; do shows $kind 100; done
# Only an init can reach the Idle beside it.
ends '9 of 10 benchmarks got worse.* 9 unchanged'
