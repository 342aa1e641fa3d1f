//! M functions and cycles that the machine file declares.

use proveout_kinematics::{CodeKind, Meaning, Source};

use super::Control;
use crate::fault::Outcome;

impl Control<'_> {
    pub(super) fn declared(&self, kind: CodeKind, number: u32) -> Option<&Meaning> {
        self.driver.machine().codes.get(&(kind, number))
    }

    /// The number of the built-in code that this one stands for, or else its own.
    pub(super) fn builders_meaning(&self, kind: CodeKind, number: u32) -> u32 {
        if let Some(Meaning::SameAs(other)) = self.declared(kind, number) { *other } else { number }
    }

    /// Runs the program that stands for a code. `None` if none does.
    pub(super) fn builders_program(&mut self, kind: CodeKind, number: u32, source: Source) -> Option<Outcome> {
        let Meaning::Program(name) = self.declared(kind, number)?.clone() else { return None };
        Some(self.program_cycle(&name, Default::default(), source))
    }
}
