//! What the control knows of its tools.

use std::fmt;

/// Far above any magazine. It keeps a loop that calls ever new tools from crawling.
const MOST_TOOLS: usize = 5000;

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
    /// What compensation offsets by, where that is not simply the radius.
    pub comp_radius: Option<f64>,
    /// How far the real radius and corner radius lie above the nominal ones.
    pub radius_delta: f64,
    pub corner_delta: f64,
    pub teeth: Option<f64>,
    /// The steepest ramp that it may plunge on, in degrees.
    pub ramp_angle: Option<f64>,
    /// Which of the job's tools this is.
    pub listed: Option<usize>,
    /// It is the job file's own, so the program cannot define it anew.
    pub is_pinned: bool,
    pub basis: Basis,
}

/// Where a tool's size comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Basis {
    #[default]
    Given,
    /// A comment, or the tool's name.
    Remark,
    Guess,
}

impl ToolData {
    /// Stands in for the length of a tool that nobody has measured.
    pub const USUAL_LENGTH_MM: f64 = 100.0;

    /// Stands in for the size of a tool that nothing describes.
    pub const USUAL_DIAMETER_MM: f64 = 6.0;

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

    /// What compensation offsets by.
    pub(crate) fn compensation_mm(&self) -> Option<f64> {
        self.comp_radius.or(self.radius).or(self.is_empty_spindle().then_some(0.0))
    }

    /// Such as "a cutter of 6 mm with a ball end".
    pub(crate) fn in_words(&self) -> String {
        let (radius, short) = (self.radius.unwrap_or(0.0), |size: f64| (size * 1000.0).round() / 1000.0);
        let kind = match (self.tip_angle, self.corner_radius.filter(|&corner| corner > 0.0)) {
            (Some(degrees), _) => format!("a point of {degrees} degrees"),
            (_, Some(corner)) if corner >= radius => "a ball end".into(),
            (_, Some(corner)) => format!("corners of {} mm", short(corner)),
            _ => "a flat end".into(),
        };
        format!("a cutter of {} mm with {kind}", short(2.0 * radius))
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
        self.known.iter().find(|tool| tool.is_pinned)
    }

    /// A program's own definition replaces the table's, but not the job file's.
    pub fn define(&mut self, tool: ToolData) {
        let has_room = self.known.len() < MOST_TOOLS;
        match self.known.iter_mut().find(|known| known.answers_to(&tool)) {
            Some(known) if known.is_pinned => {}
            Some(known) => *known = tool,
            None if has_room => self.known.push(tool),
            None => {}
        }
    }

    /// The tool's number in the stream of moves, and whether it is new there.
    pub fn introduce(&mut self, tool: &ToolData) -> Result<(u32, bool), String> {
        let known = self.introduced.iter().position(|other| other == tool);
        let index = known.unwrap_or(self.introduced.len());
        if index == MOST_TOOLS {
            return Err(format!("the program has used {MOST_TOOLS} different tools: look for a loop with no end"));
        }
        if known.is_none() {
            self.introduced.push(tool.clone());
        }
        Ok((index as u32, known.is_none()))
    }
}
