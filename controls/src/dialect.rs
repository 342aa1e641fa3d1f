//! The dialects: telling them apart, and the way into each.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use proveout_kinematics::{AxisName, Setup, Shape};

use crate::gcode::Flavour;
use crate::{Fault, Listener, Settings, SourceFile, Units, gcode, klartext};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Heidenhain,
    HeidenhainIso,
    Fanuc,
    LinuxCnc,
}

const NAMES: [(&str, Dialect); 4] = [
    ("heidenhain", Dialect::Heidenhain),
    ("heidenhain-iso", Dialect::HeidenhainIso),
    ("fanuc", Dialect::Fanuc),
    ("linuxcnc", Dialect::LinuxCnc),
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
    pub fn all() -> impl Iterator<Item = Self> {
        NAMES.into_iter().map(|(_, dialect)| dialect)
    }

    pub fn detect(program: &SourceFile) -> Self {
        if klartext::recognises(program) {
            Self::Heidenhain
        } else if klartext::is_iso(program) {
            Self::HeidenhainIso
        } else if gcode::looks_like_fanuc(program) {
            Self::Fanuc
        } else {
            Self::LinuxCnc
        }
    }

    fn flavour(self) -> Option<Flavour> {
        match self {
            Self::Heidenhain | Self::HeidenhainIso => None,
            Self::Fanuc => Some(Flavour::Fanuc),
            Self::LinuxCnc => Some(Flavour::LinuxCnc),
        }
    }

    pub fn survey(self, program: &Arc<SourceFile>) -> Survey {
        self.flavour().map_or_else(|| klartext::survey(program), |flavour| gcode::survey(program, flavour))
    }

    /// Those that the program starts in, if it says.
    pub fn units(self, program: &SourceFile) -> Option<Units> {
        self.flavour().map_or_else(|| Some(klartext::units(program)), |_| gcode::units(program))
    }

    /// The stock that the program describes. Faults up to there are left for [`Self::run`] to report.
    pub fn blank(self, program: &Arc<SourceFile>, settings: &Settings) -> Option<Shape> {
        self.flavour().map_or_else(|| klartext::blank(program, settings), |_| None)
    }

    /// Runs the program. On a fault, the listener has had the moves up to it.
    pub fn run(
        self,
        program: &Arc<SourceFile>,
        setup: Setup,
        settings: &Settings,
        listener: &mut dyn Listener,
    ) -> Result<(), Fault> {
        match self.flavour() {
            None => klartext::run(program, setup, settings, listener),
            Some(flavour) => gcode::run(program, flavour, setup, settings, listener),
        }
    }
}

impl FromStr for Dialect {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = NAMES.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        known.map(|(_, dialect)| dialect).ok_or_else(|| {
            format!("Proveout does not read the dialect \"{name}\": choose {}", NAMES.map(|(name, _)| name).join(", "))
        })
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES.into_iter().find(|(_, dialect)| dialect == self).map_or("", |(name, _)| name))
    }
}
