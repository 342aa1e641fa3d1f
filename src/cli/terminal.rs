//! The report as text. Styles are stripped again where the output is no terminal.

use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use proveout_kinematics::AxisName;

use crate::error::Excerpt;
use crate::wording::point;
use crate::{Error, Finding, Report, Severity, ToolNeeds, Verdict};

const MOST_SHOWN: usize = 25;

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

fn finding(finding: &Finding) -> String {
    let level = if finding.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let excerpt =
        finding.line.zip(finding.block.clone()).map(|(line, text)| Excerpt { line, mark: 0..text.len(), text });
    let until = finding.last_line.map_or(String::new(), |line| format!(", and on until line {line}"));
    let place = finding.at.map(|at| format!("at {} in the job{until}", point(&at)));
    let axes = finding.axes.as_ref().map(|axes| {
        let positions =
            AxisName::ALL.iter().filter_map(|name| Some(format!("{name}{:.3}", axes.get(&name.to_string())?)));
        format!("machine axes: {}", positions.collect::<Vec<_>>().join(" "))
    });
    let notes: Vec<String> = place.into_iter().chain(axes).collect();
    diagnostic(level, Some(&finding.kind), &finding.message, finding.file.as_deref(), excerpt.as_ref(), &notes) + "\n\n"
}

fn clock(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60)
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn tool(tool: &ToolNeeds) -> (String, String) {
    let need = |what: &str, needed: Option<f64>, given: Option<f64>| {
        needed.map(|needed| {
            format!("{what} {needed:.1}{}", given.map_or(String::new(), |given| format!(" (has {given})")))
        })
    };
    let needs = [
        need("stickout", tool.shortest_stickout, tool.stickout),
        need("flutes", tool.needed_flute_length, tool.flute_length),
    ];
    let needs = needs.into_iter().flatten().collect::<Vec<_>>().join(", ");
    let name = tool.name.as_ref().map_or(String::new(), |name| format!("{name}, "));
    let text = format!(
        "{name}{} mm{}{needs}",
        crate::report::rounded(tool.diameter, 3),
        if needs.is_empty() { "" } else { ", needs " }
    );
    (tool.number.map_or("Tool".into(), |number| format!("Tool {number}")), text)
}

/// Errors first, then warnings, the figures, and the verdict last, where the eye ends up.
pub(super) fn report(report: &Report) -> String {
    let (errors, warnings): (Vec<&Finding>, Vec<&Finding>) =
        report.findings.iter().partition(|it| it.severity == Severity::Error);
    let mut text: String = errors.iter().chain(&warnings).take(MOST_SHOWN).map(|it| finding(it)).collect();
    if report.findings.len() > MOST_SHOWN {
        text += &format!("... and {} more. --json lists them all.\n\n", report.findings.len() - MOST_SHOWN);
    }
    let (Some(stock), Some(time), Some(resolution)) = (report.stock, report.time, report.resolution) else {
        return text;
    };
    let [dialect, machine, backend] =
        [&report.dialect, &report.machine, &report.backend].map(|it| it.as_deref().unwrap_or(""));
    let mut rows = vec![
        (
            "Job".to_owned(),
            format!("{dialect} on {machine}; rays {resolution} mm apart, cut on the {}", backend.to_uppercase()),
        ),
        (
            "Time".into(),
            format!(
                "{}, of which {} at feed; acceleration is not counted",
                clock(time.seconds),
                clock(time.programmed_feed_seconds)
            ),
        ),
        ("Removed".into(), format!("{:.1} of {:.1} cm³", stock.removed_mm3 / 1000.0, stock.initial_mm3 / 1000.0)),
    ];
    rows.extend(report.tools.iter().map(tool));
    rows.extend(report.notes.iter().map(|note| ("Note".into(), note.clone())));
    for (label, list) in [("Checked", &report.checked), ("Not checked", &report.not_checked)] {
        rows.extend(
            list.iter().enumerate().map(|(index, item)| (if index == 0 { label } else { "" }.into(), item.clone())),
        );
    }
    let bold = Style::new().bold();
    text.extend(rows.iter().map(|(label, value)| format!("{bold}{label:>11}{bold:#}  {}\n", printable(value))));
    let (verdict, colour) = match report.verdict() {
        Verdict::Clean => ("CLEAN", AnsiColor::Green),
        Verdict::Faulty => ("FAULTY", AnsiColor::Red),
        Verdict::Incomplete => ("INCOMPLETE", AnsiColor::Red),
    };
    let (style, errors, warnings) =
        (colour.on_default().bold(), counted(errors.len(), "error"), counted(warnings.len(), "warning"));
    text + &format!(
        "\n{style}{verdict:>11}{style:#}  {errors}, {warnings}{}\n",
        match (&report.error, report.guessed) {
            (Some(_), _) => " so far",
            (None, true) => ", with stock or tools guessed: `proveout init` writes a job file to correct",
            (None, false) => "",
        }
    )
}
