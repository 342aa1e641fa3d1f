//! What the user has chosen to see. It outlasts a job.

use proveout::viewing::Colouring;
use proveout_kinematics::Vec3;

#[derive(Clone, Debug)]
pub struct Settings {
    pub colouring: Colouring,
    pub path: PathShown,
    pub shows_tool: bool,
    pub shows_fixtures: bool,
    pub shows_machine: bool,
    pub shows_design: bool,
    pub shows_datum: bool,
    /// Else the camera rides with the part.
    pub is_in_room: bool,
    pub has_section: bool,
    pub section: Section,
    pub speed: f64,
    pub stops_at_findings: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathShown {
    Off,
    Nearby,
    Tool,
    All,
}

pub const PATHS: [(PathShown, &str); 4] = [
    (PathShown::Off, "no path"),
    (PathShown::Nearby, "path nearby"),
    (PathShown::Tool, "this tool's path"),
    (PathShown::All, "whole path"),
];

/// The last two need a design.
pub const COLOURINGS: [(Colouring, &str); 4] = [
    (Colouring::Tool, "colour by tool"),
    (Colouring::Material, "plain metal"),
    (Colouring::Gouge, "gouges"),
    (Colouring::Deviation, "deviation"),
];

/// A plane square to an axis of the job.
#[derive(Clone, Copy, Debug)]
pub struct Section {
    pub axis: usize,
    pub at_mm: f64,
    /// Which side is taken away.
    pub hides_above: bool,
}

impl Section {
    /// It points at what is taken away.
    pub fn normal(&self) -> Vec3 {
        Vec3::ith(self.axis, if self.hides_above { 1.0 } else { -1.0 })
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            colouring: Colouring::Tool,
            path: PathShown::Nearby,
            shows_tool: true,
            shows_fixtures: true,
            shows_machine: true,
            shows_design: false,
            shows_datum: true,
            is_in_room: false,
            has_section: false,
            section: Section { axis: 1, at_mm: 0.0, hides_above: false },
            speed: 10.0,
            stops_at_findings: true,
        }
    }
}
