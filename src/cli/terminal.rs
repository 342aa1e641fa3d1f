//! The report as text. Styles are stripped again where the output is no terminal.

use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::table::table;
use crate::error::Excerpt;
use crate::notation::{axes, clock, point, stops, tally};
use crate::{Error, Finding, Report, Severity, Verdict};

pub(super) const MOST_SHOWN: usize = 25;

/// Without the control characters that a file could steer the terminal with. Its length in bytes stays.
pub(super) fn printable(text: &str) -> String {
    text.chars().map(|letter| if letter.is_control() { " ".repeat(letter.len_utf8()) } else { letter.into() }).collect()
}

/// A message, the line that it is about, and notes under that.
fn diagnostic(
    level: Level,
    kind: Option<&str>,
    message: &str,
    file: Option<&str>,
    excerpt: Option<&Excerpt>,
    notes: &[String],
) -> String {
    let message = match (file, excerpt) {
        (Some(file), None) => printable(&format!("{file}: {message}")),
        _ => printable(message),
    };
    let title = level.primary_title(message);
    let mut group = Group::with_title(match kind {
        Some(kind) => title.id(kind),
        None => title,
    });
    if let (Some(file), Some(Excerpt { line, text, mark })) = (file, excerpt) {
        let snippet = Snippet::source(printable(text)).line_start(*line as usize).path(printable(file));
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(mark.clone())));
    }
    Renderer::styled().render(&[group.elements(notes.iter().map(|note| Level::NOTE.no_name().message(note)))])
}

pub(super) fn error(error: &Error) -> String {
    diagnostic(Level::ERROR, None, &error.message, error.file.as_deref(), error.excerpt.as_deref(), &[])
}

pub(super) fn warning(message: &str) -> String {
    diagnostic(Level::WARNING, None, message, None, None, &[])
}

pub(super) fn finding(finding: &Finding) -> String {
    let level = if finding.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let excerpt =
        finding.line.zip(finding.block.clone()).map(|(line, text)| Excerpt { line, mark: 0..text.len(), text });
    let until = finding.last_line.map_or(String::new(), |line| format!(", and on until line {line}"));
    let place = finding.at.map(|at| format!("at {} in the job{until}", point(&at)));
    let axes = axes(finding).map(|axes| format!("machine axes: {axes}"));
    let notes: Vec<String> = place.into_iter().chain(axes).collect();
    diagnostic(level, Some(&finding.kind), &finding.message, finding.file.as_deref(), excerpt.as_ref(), &notes) + "\n\n"
}

pub(super) fn labelled(rows: &[(String, String)]) -> String {
    let bold = Style::new().bold();
    rows.iter().map(|(label, value)| format!("{bold}{label:>11}{bold:#}  {}\n", printable(value))).collect()
}

/// What each tool does, and the lengths that it needs beside those that it has.
fn tools(report: &Report) -> String {
    let need = |needed: Option<f64>, given: Option<f64>| match (needed, given) {
        (Some(needed), Some(given)) => format!("{needed:.1} of {given}"),
        (needed, _) => needed.map_or("-".into(), |needed| format!("{needed:.1}")),
    };
    let heading = ["tool", "diameter", "time", "in air", "cm³", "peak cm³/min", "needs stickout", "needs flutes"];
    let mut rows = vec![heading.map(String::from).to_vec()];
    for own in &report.time_by_tool {
        let Some(tool) = report.tools.iter().find(|it| (it.number, &it.name) == (own.number, &own.name)) else {
            continue;
        };
        let [removed, peak] =
            [own.removed_mm3, own.peak_mm3_per_min].map(|it| format!("{:.2}", it.unwrap_or(0.0) / 1000.0));
        rows.push(vec![
            own.label(),
            crate::report::rounded(tool.diameter, 3).to_string(),
            clock(own.time.seconds),
            clock(own.air_seconds.unwrap_or(0.0)),
            removed,
            peak,
            need(tool.shortest_stickout, tool.stickout),
            need(tool.needed_flute_length, tool.flute_length),
        ]);
    }
    if rows.len() > 1 { table(&rows) + "\n" } else { String::new() }
}

/// Errors first, then warnings, the figures, and the verdict last, where the eye ends up.
pub(super) fn report(report: &Report) -> String {
    let mut text: String = report.errors_first().take(MOST_SHOWN).map(finding).collect();
    if report.findings.len() > MOST_SHOWN {
        text += &format!("... and {} more. --json lists them all.\n\n", report.findings.len() - MOST_SHOWN);
    }
    let (Some(stock), Some(time), Some(resolution)) = (report.stock, report.time, report.resolution) else {
        return text;
    };
    let [dialect, machine, backend] =
        [&report.dialect, &report.machine, &report.backend].map(|it| it.as_deref().unwrap_or(""));
    let parts = time.breakdown.parts().into_iter().filter(|(_, seconds)| *seconds >= 0.05);
    let parts: Vec<String> = parts.map(|(name, seconds)| format!("{name} {}", clock(seconds))).collect();
    let mut rows = vec![
        (
            "Job".to_owned(),
            format!("{dialect} on {machine}; rays {resolution} mm apart, cut on the {}", backend.to_uppercase()),
        ),
        ("Time".into(), clock(time.seconds) + if parts.is_empty() { "" } else { ": " } + &parts.join(", ")),
        ("Removed".into(), format!("{:.1} of {:.1} cm³", stock.removed_mm3 / 1000.0, stock.initial_mm3 / 1000.0)),
    ];
    rows.extend(stops(&time));
    rows.extend(report.notes.iter().map(|note| ("Note".into(), note.clone())));
    for (label, list) in [("Checked", &report.checked), ("Not checked", &report.not_checked)] {
        rows.extend(
            list.iter().enumerate().map(|(index, item)| (if index == 0 { label } else { "" }.into(), item.clone())),
        );
    }
    text += &(tools(report) + &labelled(&rows));
    let verdict = report.verdict().word();
    let colour = if report.verdict() == Verdict::Clean { AnsiColor::Green } else { AnsiColor::Red };
    let (style, is_guessed) = (colour.on_default().bold(), report.guessed && report.error.is_none());
    let advice = if is_guessed { ": `proveout init` writes a job file to correct" } else { "" };
    text + &format!("\n{style}{verdict:>11}{style:#}  {}{advice}\n", tally(report))
}
