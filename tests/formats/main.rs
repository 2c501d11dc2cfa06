//! Reading and writing files.

mod arrays;
mod fasta;
mod invariants;
mod libraries;
mod manifest;
mod properties;
mod refusals;
mod runs;
mod sequences;
mod support;
mod tables;
mod windows;
