[[ -n ${TPBENCH_TOOLCHAINS:-} ]] || lacks 'the names of toolchains in TPBENCH_TOOLCHAINS, such as go1.27.3'
other=${TPBENCH_TOOLCHAINS##* }
bench p Work 'n' "n := 1; if runtime.Version() == \"$other\" { n = 2 }" '"runtime"' && save
echo "toolchain $other" >>go.mod
GOTOOLCHAIN=auto exits 1 pr -base HEAD
shows Work 100
says "The toolchains differ: .* has $other"
