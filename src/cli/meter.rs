//! Progress and messages, on standard error.

use std::io::{self, Write};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::shell::{Pace, Status, Timing};
use crate::{Progress, Stage};

const BAR_STEPS: u64 = 1000;

/// Text from a file must not steer the terminal.
pub(super) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

/// Unlike `eprintln!`, it does not panic when nobody is listening.
pub(super) fn say(line: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(line));
}

pub(super) fn warn(file: &str, warnings: &[String]) {
    for warning in warnings {
        say(&format!("warning: {file}: {warning}"));
    }
}

/// A bar on a terminal, and one line for each stage in a log.
pub(super) struct Meter {
    pub pace: Pace,
    started: Instant,
    bar: ProgressBar,
    logged: Option<(Stage, String)>,
}

impl Meter {
    pub fn new(pace: Pace) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}");
        let bar = ProgressBar::new(BAR_STEPS)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_finish(ProgressFinish::AndClear);
        Self { pace, started: Instant::now(), bar, logged: None }
    }

    pub fn show(&mut self, progress: Progress) {
        let Status { stage, label, file, fraction, seconds_left } =
            self.pace.update(progress, self.started.elapsed().as_secs_f64());
        let left =
            seconds_left.map(|seconds| format!(", about {} s left", seconds.ceil())).unwrap_or_default();
        self.bar.set_position((fraction * BAR_STEPS as f64) as u64);
        self.bar.set_message(printable(&format!("{label}: {file}{left}")));
        let step = Some((stage, file.clone()));
        if self.bar.is_hidden() && self.logged != step {
            say(&format!("{label}: {file}"));
            self.logged = step;
        }
    }

    pub fn finish(self) -> Timing {
        self.pace.finish(self.started.elapsed().as_secs_f64())
    }
}
