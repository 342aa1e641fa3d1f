//! Times, counts, points and tools, as people read them.

use proveout_kinematics::AxisName;

use crate::report::rounded;
use crate::{Finding, Report, Severity, Time};

/// `h:mm:ss`, with tenths under ten minutes.
pub fn clock(seconds: f64) -> String {
    let (tenths, whole) = ((seconds * 10.0).round() as u64, seconds.round() as u64);
    if tenths < 6000 {
        format!("{}:{:02}.{}", tenths / 600, tenths / 10 % 60, tenths % 10)
    } else if whole < 3600 {
        format!("{}:{:02}", whole / 60, whole % 60)
    } else {
        format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60)
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn point([x, y, z]: &[f64; 3]) -> String {
    let [x, y, z] = [x, y, z].map(|part| rounded(*part, 2));
    format!("X{x:.2} Y{y:.2} Z{z:.2}")
}

pub(crate) fn axes(finding: &Finding) -> Option<String> {
    let axes = finding.axes.as_ref()?;
    let positions = AxisName::ALL.iter().filter_map(|name| Some(format!("{name}{:.3}", axes.get(&name.to_string())?)));
    Some(positions.collect::<Vec<_>>().join(" "))
}

pub(crate) fn stops(time: &Time) -> Option<(String, String)> {
    let text = format!("{} programmed and {} optional, not timed", time.stops, time.optional_stops);
    (time.stops + time.optional_stops > 0).then(|| ("Stops".into(), text))
}

pub fn tool_label(number: Option<u32>, name: Option<&str>) -> String {
    let words: Vec<String> = number.map(|it| format!("T{it}")).into_iter().chain(name.map(Into::into)).collect();
    if words.is_empty() { "no tool".into() } else { words.join(" ") }
}

/// The count of findings, and what limits it.
pub(crate) fn tally(report: &Report) -> String {
    let errors = report.findings.iter().filter(|finding| finding.severity == Severity::Error).count();
    let limit = match (&report.error, report.guessed) {
        (Some(_), _) => " so far",
        (None, true) => ", with stock or tools guessed",
        (None, false) => "",
    };
    format!("{}, {}{limit}", counted(errors, "error"), counted(report.findings.len() - errors, "warning"))
}
