use std::fmt::Debug;
use std::io;

use unmix::simulate::{Example, ExampleFile, example, further_runs};

fields!(ExampleFile { name: String, bytes: Vec<u8> });
implements!(ExampleFile: Clone + Debug + PartialEq + Send + Sync);

fields!(Example { run: ExampleFile, library: ExampleFile, fasta: ExampleFile, truth: ExampleFile });
implements!(Example: Clone + Debug + PartialEq + Send + Sync);

const _: fn() -> io::Result<Example> = example;
const _: fn() -> io::Result<Vec<ExampleFile>> = further_runs;
