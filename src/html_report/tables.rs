//! The report's tables: the runs' figures, the files and the settings.

use std::io::{self, Write};

use serde_json::Value;

use super::words::{compact, count, percent, whole};
use crate::experiment::Provenance;
use crate::formats::{Fingerprint, escaped};
use crate::report::{RunSummary, Summary};

type Column = (&'static str, fn(&RunSummary) -> Option<String>);

const RUN_COLUMNS: [Column; 13] = [
    ("Sample", |run| Some(run.design.sample.clone()).filter(|sample| *sample != run.design.run)),
    ("Condition", |run| Some(if run.design.blank { "blank".into() } else { run.design.condition.clone() })),
    ("Precursors", |run| Some(whole(run.precursors))),
    ("Peptides", |run| Some(whole(run.peptides))),
    ("Proteins", |run| Some(whole(run.proteins))),
    ("Signal", |run| Some(compact(run.stats.total_quantity.into()))),
    ("Contaminants", |run| Some(percent(run.stats.contaminant_share?.into()))),
    ("Peak width (s)", |run| Some(format!("{:.1}", 60.0 * run.stats.fwhm_minutes?))),
    ("Points per peak", |run| Some(format!("{:.1}", run.stats.points_per_peak?))),
    ("Mass error (ppm)", |run| Some(format!("{:.1}", run.stats.mass_error_ppm?))),
    ("RT error (min)", |run| Some(format!("{:.3}", run.stats.time_error_minutes?))),
    ("Missed cleavages", |run| Some(format!("{:.2}", run.stats.mean_missed_cleavages?))),
    ("Stands out by", |run| Some(run.stats.flags.join(", "))),
];

/// Leaves out the columns that are empty throughout.
pub fn write_runs(out: &mut dyn Write, runs: &[RunSummary]) -> io::Result<()> {
    let cell = |column: &Column, run| column.1(run).unwrap_or_default();
    let columns: Vec<_> =
        RUN_COLUMNS.iter().filter(|column| runs.iter().any(|run| !cell(column, run).is_empty())).collect();
    write!(
        out,
        r#"<div class="cells" tabindex="0" role="group" aria-label="Runs"><table><tr><th scope="col">Run</th>"#
    )?;
    columns.iter().try_for_each(|column| write!(out, r#"<th scope="col">{}</th>"#, column.0))?;
    for (number, run) in (1..).zip(runs) {
        write!(out, "</tr>\n<tr><th scope=\"row\">{number}. {}</th>", escaped(&run.file))?;
        columns.iter().try_for_each(|column| write!(out, "<td>{}</td>", escaped(&cell(column, run))))?;
    }
    writeln!(out, "</tr></table></div>")
}

pub fn write_facts(out: &mut dyn Write, class: &str, facts: &[(String, String)]) -> io::Result<()> {
    writeln!(out, r#"<dl class="{class}">"#)?;
    for (term, value) in facts {
        writeln!(out, "<div><dt>{}</dt><dd>{}</dd></div>", escaped(term), escaped(value))?;
    }
    writeln!(out, "</dl>")
}

pub fn versions_and_files(summary: &Summary, provenance: &Provenance) -> Vec<(String, String)> {
    let mut facts = vec![
        ("Searched with".into(), format!("unmix {}", provenance.version)),
        ("Reported with".into(), format!("unmix {}", summary.version)),
    ];
    let files = [
        ("Library", provenance.library.as_slice()),
        ("FASTA file", &provenance.fastas),
        ("Entrapment FASTA file", &provenance.entrapment_fastas),
        ("Unimod file", provenance.modifications.as_slice()),
    ];
    for (kind, files) in files {
        facts.extend(files.iter().map(|Fingerprint { file, bytes, crc32 }| {
            let content = format!(" ({} bytes, CRC-32 {crc32:08x})", whole(*bytes));
            (kind.into(), format!("{file}{}", if *bytes > 0 { &content } else { "" }))
        }));
    }
    let noun = if provenance.library.is_some() { "precursor" } else { "peptide" };
    facts.push(("Search space".into(), count(provenance.precursors, noun)));
    facts
}

/// Under their names in `summary.json`. With a library, those of digestion do not apply.
pub fn settings(summary: &Summary) -> Vec<(String, String)> {
    let mut all = serde_json::to_value(&summary.settings).unwrap_or_default();
    let sequence = all.as_object_mut().and_then(|all| all.remove("sequence"));
    let groups = [Some(all), sequence.filter(|_| summary.library.file.is_none())];
    let fields = groups.iter().flatten().filter_map(Value::as_object).flatten();
    fields.map(|(name, value)| (name.clone(), written(value))).collect()
}

fn written(value: &Value) -> String {
    match value {
        Value::Null => "not set".into(),
        Value::Bool(is_on) => if *is_on { "yes" } else { "no" }.into(),
        Value::Number(number) => number.to_string(),
        Value::String(text) => text.clone(),
        Value::Array(items) if items.is_empty() => "none".into(),
        Value::Array(items) => items.iter().map(written).collect::<Vec<_>>().join(", "),
        Value::Object(units) => units.iter().map(|(unit, amount)| format!("{amount} {unit}")).collect(),
    }
}
