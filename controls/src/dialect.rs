//! The dialects: telling them apart, and the way into each.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use proveout_kinematics::{AxisName, Placement, Setup, Shape};

use crate::gcode::Flavour;
use crate::{Fault, Listener, Settings, SourceFile, Units, biesse, fagor, klartext, milltronics, naert, osai};

/// What each dialect provides.
pub(crate) trait FrontEnd {
    /// Whether the text is in this dialect. Dialects are asked in the order of [`DIALECTS`].
    fn recognises(&self, program: &SourceFile) -> bool;

    fn survey(&self, _: &Arc<SourceFile>) -> Survey {
        Survey::default()
    }

    fn units(&self, _: &SourceFile) -> Option<Units> {
        None
    }

    fn blank(&self, _: &Arc<SourceFile>, _: &Settings) -> Option<Shape> {
        None
    }

    /// Commented-out entries for the machine data that the program needs, to go into a job file.
    fn job_entries(&self, _: &SourceFile) -> String {
        String::new()
    }

    /// The line and name of each piece of a batch. A piece's moves have that line as their heading.
    fn pieces(&self, _: &SourceFile) -> Vec<(u32, String)> {
        Vec::new()
    }

    fn run(
        &self,
        program: &Arc<SourceFile>,
        setup: Setup,
        settings: &Settings,
        listener: &mut dyn Listener,
    ) -> Result<(), Fault>;
}

/// A front end's loop over its blocks. `step` returns whether the program goes on.
pub(crate) fn run_steps(mut step: impl FnMut() -> Result<bool, Fault>) -> Result<(), Fault> {
    while step()? {}
    Ok(())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Heidenhain,
    HeidenhainIso,
    Naert,
    BiesseWrt,
    BiesseNc500,
    Osai,
    Fagor,
    Milltronics,
    Fanuc,
    LinuxCnc,
}

/// In the order of the enum. The last takes any text.
const DIALECTS: [(Dialect, &str, &dyn FrontEnd); 10] = [
    (Dialect::Heidenhain, "heidenhain", &klartext::Format::Klartext),
    (Dialect::HeidenhainIso, "heidenhain-iso", &klartext::Format::Iso),
    (Dialect::Naert, "naert", &naert::Naert),
    (Dialect::BiesseWrt, "biesse-wrt", &biesse::Model::Wrt),
    (Dialect::BiesseNc500, "biesse-nc500", &biesse::Model::Nc500),
    (Dialect::Osai, "osai", &osai::Osai),
    (Dialect::Fagor, "fagor", &fagor::Fagor),
    (Dialect::Milltronics, "milltronics", &milltronics::Milltronics),
    (Dialect::Fanuc, "fanuc", &Flavour::Fanuc),
    (Dialect::LinuxCnc, "linuxcnc", &Flavour::LinuxCnc),
];

/// What a look through the text tells, before the program runs.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    named: [bool; 3],
    /// The program asks for tool directions and leaves the angles to the control.
    pub(crate) orients: bool,
}

impl Survey {
    pub(crate) fn note(&mut self, letter: u8) {
        self.named[usize::from(letter - b'A')] = true;
    }

    pub fn with(self, other: Self) -> Self {
        Self {
            named: [0, 1, 2].map(|axis| self.named[axis] || other.named[axis]),
            orients: self.orients || other.orients,
        }
    }

    /// The rotary axes that a generic machine needs: those named, made up to two if the control must choose angles.
    pub fn rotaries(&self) -> Vec<AxisName> {
        let [mut a, b, mut c] = self.named;
        if self.orients {
            a |= !b;
            c |= !(a && b);
        }
        AxisName::ROTARY.into_iter().zip([a, b, c]).filter_map(|(name, used)| used.then_some(name)).collect()
    }
}

impl Dialect {
    /// The machine of a job that names none. `rotaries` are those of the [`Survey`].
    pub fn generic_setup(self, rotaries: &[AxisName], placement: &Placement) -> Setup {
        match self {
            Self::Naert => Setup::generic_for_bars(placement),
            _ => Setup::generic(rotaries, placement),
        }
    }

    /// Whether its stock is a panel or a bar: far larger than the tools, and mostly left as it is.
    pub fn has_wide_stock(self) -> bool {
        matches!(self, Self::Naert | Self::BiesseWrt | Self::BiesseNc500)
    }

    /// Commented-out entries for the machine data that the program needs, to go into a job file.
    pub fn job_entries(self, program: &SourceFile) -> String {
        self.front_end().job_entries(program)
    }

    /// The line and name of each piece of a batch. A piece's moves have that line as their heading.
    pub fn pieces(self, program: &SourceFile) -> Vec<(u32, String)> {
        self.front_end().pieces(program)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        DIALECTS.into_iter().map(|(dialect, ..)| dialect)
    }

    pub fn detect(program: &SourceFile) -> Self {
        Self::all().find(|dialect| dialect.front_end().recognises(program)).unwrap_or(Self::LinuxCnc)
    }

    fn front_end(self) -> &'static dyn FrontEnd {
        DIALECTS[self as usize].2
    }

    pub fn survey(self, program: &Arc<SourceFile>) -> Survey {
        self.front_end().survey(program)
    }

    /// Those that the program starts in, if it says.
    pub fn units(self, program: &SourceFile) -> Option<Units> {
        self.front_end().units(program)
    }

    /// The stock that the program describes. Faults up to there are left for [`Self::run`] to report.
    pub fn blank(self, program: &Arc<SourceFile>, settings: &Settings) -> Option<Shape> {
        self.front_end().blank(program, settings)
    }

    /// Runs the program. On a fault, the listener has had the moves up to it.
    pub fn run(
        self,
        program: &Arc<SourceFile>,
        setup: Setup,
        settings: &Settings,
        listener: &mut dyn Listener,
    ) -> Result<(), Fault> {
        self.front_end().run(program, setup, settings, listener)
    }
}

impl FromStr for Dialect {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::all().find(|dialect| dialect.to_string().eq_ignore_ascii_case(name)).ok_or_else(|| {
            format!(
                "Proveout does not read the dialect \"{name}\": choose {}",
                DIALECTS.map(|(_, name, _)| name).join(", ")
            )
        })
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(DIALECTS[*self as usize].1)
    }
}
