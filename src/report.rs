//! What a check found. It serialises to the JSON report. Lengths are millimetres, in the job frame.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::{Error, OperationTime, Time, ToolTime};

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
#[schemars(
    title = "Proveout report",
    description = "Millimetres and seconds, in the job frame. Later versions may add keys."
)]
pub struct Report {
    /// The version of the JSON's layout.
    pub schema: u32,
    pub dialect: Option<String>,
    pub machine: Option<String>,
    /// `cpu` or `gpu`: the engine that made the cut.
    pub backend: Option<String>,
    /// The distance between rays.
    pub resolution: Option<f64>,
    /// Set if the program did not run to its end. The rest then covers it up to there.
    pub error: Option<Error>,
    pub findings: Vec<Finding>,
    /// The stock or a tool's size is only a guess. Findings that rest on one are warnings.
    pub guessed: bool,
    pub time: Option<Time>,
    pub time_by_tool: Vec<ToolTime>,
    pub time_by_operation: Vec<OperationTime>,
    pub stock: Option<StockVolumes>,
    pub tools: Vec<ToolNeeds>,
    /// What a clean verdict covers, in words.
    pub checked: Vec<String>,
    /// What it does not.
    pub not_checked: Vec<String>,
    /// Remarks on the run itself, such as a GPU that failed.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(crate) traffic: Option<proveout_engine::Traffic>,
}

/// Fields that do not apply are left out of the JSON.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Finding {
    /// `collision`, `rapid-cut`, `spindle-off`, `overtravel`, `gouge`, `excess`, `near-miss`, `pole` or `assumption`.
    /// Later versions may add kinds.
    pub kind: String,
    pub severity: Severity,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// Where the event starts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    /// Where it ends, if that is another line of the same file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_line: Option<u32>,
    /// The text of `line`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub block: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tool: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub between: Option<[String; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub axis: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<[f64; 3]>,
    /// The most over the whole event. For a rotary axis's overtravel, in degrees.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth: Option<f64>,
    /// The least gap of a near miss.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distance: Option<f64>,
    /// Of the design's surface, under a gouge or excess.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub area_mm2: Option<f64>,
    /// The machine's axis positions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub axes: Option<BTreeMap<String, f64>>,
    /// What happens, and what to do.
    pub message: String,
    /// What its picture is made from.
    #[serde(skip)]
    pub(crate) found: Option<Box<proveout_engine::Finding>>,
    #[serde(skip)]
    pub(crate) source: Option<proveout_kinematics::Source>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct StockVolumes {
    pub initial_mm3: f64,
    pub removed_mm3: f64,
}

/// A tool as it was given, and what the job asks of it.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ToolNeeds {
    pub number: Option<u32>,
    pub name: Option<String>,
    pub diameter: f64,
    pub stickout: Option<f64>,
    /// The shortest at which the holder clears stock and fixtures. `None` with no holder.
    pub shortest_stickout: Option<f64>,
    pub flute_length: Option<f64>,
    /// `None` where the flutes do not end in a cylinder.
    pub needed_flute_length: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The whole program was simulated, and no finding is an error.
    Clean,
    /// It was simulated, and some finding is an error.
    Faulty,
    /// It could not be simulated to its end.
    Incomplete,
}

impl Verdict {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Clean => "CLEAN",
            Self::Faulty => "FAULTY",
            Self::Incomplete => "INCOMPLETE",
        }
    }
}

impl Report {
    pub(crate) fn new() -> Self {
        let (dialect, machine, backend, resolution, error, time, stock) = Default::default();
        let (findings, tools, checked, not_checked, notes) = Default::default();
        Self {
            schema: 1,
            dialect,
            machine,
            backend,
            resolution,
            error,
            findings,
            guessed: false,
            time,
            time_by_tool: Vec::new(),
            time_by_operation: Vec::new(),
            stock,
            tools,
            checked,
            not_checked,
            notes,
            traffic: None,
        }
    }

    /// The order in which findings are shown and numbered.
    pub(crate) fn errors_first(&self) -> impl Iterator<Item = &Finding> {
        let with = |severity: Severity| self.findings.iter().filter(move |finding| finding.severity == severity);
        with(Severity::Error).chain(with(Severity::Warning))
    }

    pub fn verdict(&self) -> Verdict {
        match (&self.error, self.findings.iter().any(|finding| finding.severity == Severity::Error)) {
            (Some(_), _) => Verdict::Incomplete,
            (None, true) => Verdict::Faulty,
            (None, false) => Verdict::Clean,
        }
    }
}

impl Finding {
    pub(crate) fn new(kind: &str, severity: Severity, message: String) -> Self {
        let (file, line, last_line, block, tool, between) = Default::default();
        let (axis, at, depth, distance, area_mm2, axes) = Default::default();
        let kind = kind.to_owned();
        Self {
            kind,
            severity,
            file,
            line,
            last_line,
            block,
            tool,
            between,
            axis,
            at,
            depth,
            distance,
            area_mm2,
            axes,
            message,
            found: None,
            source: None,
        }
    }

    pub(crate) fn assumption(message: String) -> Self {
        Self::new("assumption", Severity::Warning, message)
    }
}

/// To so many decimals, and never -0.
pub(crate) fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10_f64.powi(decimals)).round() / 10_f64.powi(decimals) + 0.0
}
