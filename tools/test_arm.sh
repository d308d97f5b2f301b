#!/usr/bin/env bash
# Builds dloco for 64-bit ARM, and runs the kernels' tests and a round trip under emulation. `make test-arm` calls this.
# It needs Debian with gcc-aarch64-linux-gnu and qemu-user, but no root: all that it fetches goes into build/arm.
set -euo pipefail
cd "$(dirname "$0")/.."
for tool in apt-get aarch64-linux-gnu-gcc qemu-aarch64; do
    command -v $tool > /dev/null || { echo "$tool is missing: apt install gcc-aarch64-linux-gnu qemu-user" >&2; exit 2; }
done
arm=$PWD/build/arm
root=$arm/root
pip="python -m pip --quiet --quiet --disable-pip-version-check"

if [ ! -e "$root/ready" ]; then
    echo "Fetching Debian's Python for ARM."
    mkdir -p "$arm"/apt/{lists,archives}/partial "$root"
    : > "$arm/apt/status"
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=1
        -o APT::Sandbox::User="$(id -un)" -o Dir::State="$arm/apt" -o Dir::State::status="$arm/apt/status"
        -o Dir::Cache="$arm/apt")
    "${apt[@]}" update
    "${apt[@]}" install --download-only --no-install-recommends -y python3 libpython3-dev libstdc++6
    for package in "$arm"/apt/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done
    touch "$root/ready"
fi
version=$(readlink "$root/usr/bin/python3" | sed s/python//)

# The tests start `dloco` and `python` themselves, which the system could not run without being told of the emulator.
mkdir -p "$arm/bin"
cat > "$arm/bin/python" <<SCRIPT
#!/bin/sh
PYTHONPATH="$arm/tree:$arm/site" exec qemu-aarch64 -L "$root" "$root/usr/bin/python3" "\$@"
SCRIPT
printf '#!/bin/sh\nexec "%s" -P -m dloco_cli "$@"\n' "$arm/bin/python" > "$arm/bin/dloco"
chmod +x "$arm"/bin/*

mapfile -t needed < <(python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")')
$pip install --upgrade --target "$arm/site" --python-version "$version" --only-binary :all: \
    --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 "${needed[@]}" isal pytest pytest-xdist hypothesis

echo "Compiling the kernels for ARM."
$pip install --upgrade --target "$arm/builder" setuptools Cython
mkdir -p "$arm/tree"
git ls-files | tar c -T - | tar x -C "$arm/tree"
(
    cd "$arm/tree"
    PYTHONPATH=$arm/builder CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared" \
        CFLAGS="-fwrapv -DNDEBUG -I$root/usr/include/python$version -idirafter $root/usr/include" \
        SETUPTOOLS_EXT_SUFFIX=".cpython-${version/./}-aarch64-linux-gnu.so" python setup.py --quiet build_ext --inplace
    python -m compileall -q dloco_cli "$root/usr/lib/python$version" > /dev/null
)

echo "A round trip must give the same strands, reads, report and file on both machines."
round_trip() {
    mkdir -p "$arm/$1" && cd "$arm/$1"
    "$2" encode --pack "$arm/tree/examples/helix.svg" --primers truseq -o pool.fasta
    "$2" inject-errors pool.fasta --model nanopore-r9 --depth 4 -o reads.fastq
    "$2" decode reads.fastq --report report.json -o file
}
(round_trip native dloco)
(round_trip neon "$arm/bin/dloco")
diff -r "$arm/native" "$arm/neon"
DLOCO_PORTABLE=1 "$arm/bin/dloco" decode "$arm/native/reads.fastq" | cmp - "$arm/native/file"

# In two processes of our own, since xdist would start its workers without the emulator. What tests only plain Python is
# left out, as is one comparison of beams that would take a quarter of an hour.
cd "$arm/tree"
run_tests() { PATH=$arm/bin:$PATH FUZZ_ROUNDS=10 "$arm/bin/python" -m pytest -q -p no:cacheprovider "$@"; }
run_tests tests/inner tests/reads -k "not beat_one" &
run_tests tests/base tests/archive/test_outer_code.py tests/archive/test_format.py tests/test_fuzz.py \
    tests/code/test_substitutions.py::test_the_kernel_agrees_with_python_past_one_substitution \
    -k "not document and not parameters1" || { wait; exit 1; }
wait $!
