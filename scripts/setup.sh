#!/usr/bin/env bash
# setup.sh native|build|test|train: installs what is missing for the command line, the site, the tests too, or training.
set -euo pipefail
. "$(dirname "$0")/env.sh"
level=$1
cd "$root"

say() { echo "unmix set-up: $*" >&2; }

# debian WHAT PACKAGE...
debian() {
    local what=$1 sudo=
    shift
    if ! has apt-get; then
        say "please install $what, and run this again."
        exit 1
    fi
    say "installing $what, from the system packages $*"
    if [ "$(id -u)" != 0 ]; then sudo=sudo; fi
    if [ -z "${lists_updated:-}" ]; then $sudo apt-get update -qq; fi
    lists_updated=yes
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

at_least() { [ "$(printf '%s\n' "$1" "$2" | sort -V | head -n 1)" = "$1" ]; }

rust_is_recent() {
    local needed
    needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    has "$1" && at_least "$needed" "$("$1" --version | cut -d ' ' -f 2)"
}

# Succeeds if rustup has, or can add, these components.
rustup_adds() {
    has rustup && say "adding $* with rustup" && RUSTUP_MAX_RETRIES=0 rustup component add "$@"
}

native_tools() {
    { has cc && has make; } || debian "a linker and make" build-essential
    if rust_is_recent rustc; then return; fi
    if has rustup; then
        say "your Rust is older than Cargo.toml's rust-version. Run 'rustup update', and then this again."
        exit 1
    fi
    debian "Rust (see rustup.rs)" rustc-web cargo-web
}

wasm_tools() {
    if ! has_std_source rustc && ! { rust_is_recent /usr/bin/rustc && has_std_source /usr/bin/rustc; }; then
        rustup_adds rust-src ||
            debian "Rust with its library's source" rustc-web cargo-web rust-web-src rust-web-llvm lld-22
    fi

    local version
    version=$(grep -A 1 '^name = "wasm-bindgen"$' Cargo.lock | sed -n 's/^version = "\(.*\)"/\1/p')
    if [ "$(wasm-bindgen --version 2>/dev/null)" != "wasm-bindgen $version" ]; then
        say "compiling wasm-bindgen $version into $cache/tools, which takes some minutes"
        CARGO_PROFILE_RELEASE_OPT_LEVEL=1 CARGO_PROFILE_RELEASE_LTO=off CARGO_TARGET_DIR=$cache/tools/build \
            cargo install --force --root "$cache/tools" --version "=$version" wasm-bindgen-cli
        rm -rf "$cache/tools/build"
    fi
}

node_tools() {
    { has node && has npm; } || debian "Node.js 20.19 or later" nodejs npm
    if ! at_least v20.19 "$(node --version)"; then
        say "Node.js $(node --version) is too old. Install 20.19 or later (see nodejs.org), and run this again."
        exit 1
    fi
    if ! cmp -s package-lock.json node_modules/.installed-lock.json; then
        say "installing the npm packages of package-lock.json into node_modules"
        npm ci --prefer-offline
        cp package-lock.json node_modules/.installed-lock.json
    fi
}

test_tools() {
    if ! { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1; then
        rustup_adds rustfmt clippy || debian "rustfmt and clippy" rustfmt-web rust-web-clippy
    fi
    has_std_source rustc || [ -x /usr/bin/cargo-clippy ] || debian "clippy for wasm" rust-web-clippy
    { has "${CHROMIUM:-chromium}" && has chromedriver; } ||
        debian "Chromium and its driver" chromium chromium-driver fonts-liberation
    has "${FIREFOX:-firefox-esr}" || debian "Firefox" firefox-esr
    has shellcheck || debian "ShellCheck" shellcheck
    has git || debian "git" git
    python_tools scripts/requirements.txt "$cache/python"
}

# python_tools REQUIREMENTS FOLDER
python_tools() {
    if cmp -s "$1" "$2/requirements.txt"; then return; fi
    python3 -c 'import ensurepip' 2>/dev/null || debian "Python 3 with venv" python3 python3-venv
    say "installing the Python packages of $1 into $2"
    [ -x "$2/bin/pip" ] || python3 -m venv "$2"
    "$2/bin/pip" install --quiet --requirement "$1"
    cp "$1" "$2/"
}

if [ "$level" = train ]; then
    python_tools training/requirements.txt "$cache/training"
    exit
fi
native_tools
if [ "$level" != native ]; then
    wasm_tools
    node_tools
fi
if [ "$level" = test ]; then test_tools; fi
