#!/usr/bin/env bash
# Installs the command line from `cargo package` output and from this repository's last commit, and searches.
set -euo pipefail
. "$(dirname "$0")/env.sh"
scratch=$(mktemp -d)
# Cargo must not later take what these copies built for this checkout's output.
trap 'rm -rf "$scratch" "$build/checkout"' EXIT
cd "$scratch"

cargo package --manifest-path "$root/Cargo.toml" --locked --no-verify --allow-dirty --target-dir packaged
tar -xzf packaged/package/unmix-*.crate
cargo install --locked --path unmix-*/ --root from-package
cargo install --locked --git "file://$root" --rev "$(git -C "$root" rev-parse HEAD)" --root from-git unmix

for source in from-package from-git; do
    "$source/bin/unmix" example --out "$source"
    "$source/bin/unmix" search "$source/example.mzML" --library "$source/example-library.tsv" --out "$source"
    [ "$(wc -l <"$source/report.tsv")" -gt 1000 ]
done
echo "Both installations searched the example."
