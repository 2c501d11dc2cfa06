# shellcheck shell=bash
# Where tools and build output live, and which Rust builds wasm. The other scripts source this.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cache=${UNMIX_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/unmix}
export PATH="$cache/tools/bin:$cache/python/bin:$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"
export RUFF_CACHE_DIR="$cache/ruff" MYPY_CACHE_DIR="$cache/mypy"

# Clones share one build folder. Linked worktrees, which are used side by side, each get their own.
build=$cache/build
if [ -f "$root/.git" ]; then build+="-$(basename "$root")"; fi
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$build/native}

# Cargo judges freshness by file times, so it could take another clone's output for ours.
if [ "$(cat "$build/checkout" 2>/dev/null)" != "$root" ]; then
    mkdir -p "$build"
    find "$build" -maxdepth 5 -path '*/.fingerprint/unmix-*' -prune -exec rm -rf {} +
    echo "$root" >"$build/checkout"
fi

has() { command -v "$1" >/dev/null; }

# Threads need the standard library rebuilt with atomics, and so its source.
has_std_source() { [ -f "$("$1" --print sysroot 2>/dev/null)/lib/rustlib/src/rust/library/Cargo.toml" ]; }

# Cargo gives both variants' output one name, so in one folder each would make the other stale.
wasm_folder() { if [ "$1" = threads ]; then echo "$build/wasm"; else echo "$build/wasm-$1"; fi; }

# wasm_cargo threads|single SUBCOMMAND ARGUMENT...
wasm_cargo() (
    variant=$1 subcommand=$2
    shift 2
    has_std_source rustc || export PATH="/usr/bin:$PATH"
    rust_flags="-Ctarget-feature=+simd128 -Clink-arg=--max-memory=4294967296"
    features=web
    if [ "$variant" = threads ]; then
        rust_flags+=" -Ctarget-feature=+atomics,+bulk-memory -Clink-arg=--shared-memory -Clink-arg=--import-memory"
        for symbol in __wasm_init_tls __tls_size __tls_align __tls_base; do
            rust_flags+=" -Clink-arg=--export=$symbol"
        done
        features=web-threads
    fi
    CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS=$rust_flags \
        CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUNNER=wasm-bindgen-test-runner \
        CARGO_TARGET_DIR=$(wasm_folder "$variant") RUSTC_BOOTSTRAP=1 \
        cargo "$subcommand" --target wasm32-unknown-unknown -Zbuild-std=panic_abort,std \
        --no-default-features --features "$features" "$@"
)
