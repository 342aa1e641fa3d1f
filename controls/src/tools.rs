//! What the control knows of its tools.

use std::fmt;

/// Lengths are in millimetres.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ToolData {
    pub number: Option<u32>,
    /// Heidenhain's index after the point, as in `5.1`.
    pub index: u32,
    pub name: Option<String>,
    /// Tip to gauge point.
    pub length: Option<f64>,
    /// Of the real tool.
    pub radius: Option<f64>,
    pub corner_radius: Option<f64>,
    pub flute_length: Option<f64>,
    pub tip_angle: Option<f64>,
    /// What compensation offsets by.
    pub comp_radius: Option<f64>,
    /// How far the real radius and corner radius lie above the nominal ones.
    pub radius_delta: f64,
    pub corner_delta: f64,
    pub teeth: Option<f64>,
    /// The steepest ramp that it may plunge on, in degrees.
    pub ramp_angle: Option<f64>,
    /// Which of the job file's tools this is.
    pub listed: Option<usize>,
}

impl ToolData {
    /// Stands in for the length of a tool that nobody has measured.
    pub const USUAL_LENGTH_MM: f64 = 100.0;

    pub(crate) fn numbered(number: u32) -> Self {
        Self { number: Some(number), ..Self::default() }
    }

    /// Tool 0 means an empty spindle, unless it has been given a size.
    pub fn is_empty_spindle(&self) -> bool {
        self.number == Some(0) && self.radius.is_none()
    }

    pub fn length_or_usual_mm(&self) -> f64 {
        self.length.unwrap_or(if self.is_empty_spindle() { 0.0 } else { Self::USUAL_LENGTH_MM })
    }

    /// Whether a call for `wanted` means this tool. A number outranks a name.
    pub fn answers_to(&self, wanted: &Self) -> bool {
        match (self.number, wanted.number, &self.name, &wanted.name) {
            (Some(own), Some(other), ..) => own == other && self.index == wanted.index,
            (.., Some(own), Some(other)) => own.eq_ignore_ascii_case(other),
            _ => false,
        }
    }
}

impl fmt::Display for ToolData {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.number, &self.name) {
            (Some(number), _) if self.index > 0 => write!(f, "tool {number}.{}", self.index),
            (Some(number), _) => write!(f, "tool {number}"),
            (None, Some(name)) => write!(f, "tool \"{name}\""),
            (None, None) => write!(f, "the tool"),
        }
    }
}

/// The tools that can be called, and those that have been.
pub(crate) struct Magazine {
    known: Vec<ToolData>,
    introduced: Vec<ToolData>,
}

impl Magazine {
    pub fn new(known: Vec<ToolData>) -> Self {
        Self { known, introduced: Vec::new() }
    }

    pub fn find(&self, wanted: &ToolData) -> ToolData {
        self.known.iter().find(|tool| tool.answers_to(wanted)).unwrap_or(wanted).clone()
    }

    pub fn first_listed(&self) -> Option<&ToolData> {
        self.known.iter().find(|tool| tool.listed == Some(0))
    }

    /// A program's own definition replaces the table's, but not the job file's.
    pub fn define(&mut self, tool: ToolData) {
        match self.known.iter_mut().find(|known| known.answers_to(&tool)) {
            Some(known) if known.listed.is_some() => {}
            Some(known) => *known = tool,
            None => self.known.push(tool),
        }
    }

    /// The tool's number in the stream of moves, and whether it is new there.
    pub fn introduce(&mut self, tool: &ToolData) -> (u32, bool) {
        let known = self.introduced.iter().position(|other| other == tool);
        let index = known.unwrap_or(self.introduced.len());
        if known.is_none() {
            self.introduced.push(tool.clone());
        }
        (index as u32, known.is_none())
    }
}
