//! Milltronics Centurion 7: G code that is close to a Fanuc's, under a parametric language like BASIC.

mod parameters;
mod statements;
mod words;

use std::sync::Arc;

use proveout_kinematics::Setup;

use crate::dialect::{FrontEnd, run_steps};
use crate::driver::Driver;
use crate::fault::Outcome;
use crate::gcode::{Control, Flavour, survey, telling_lines};
use crate::remarks::pattern;
use crate::{Listener, Settings, SourceFile, Survey, Units};
use parameters::Parameters;

pub(crate) struct Milltronics;

impl FrontEnd for Milltronics {
    fn recognises(&self, program: &SourceFile) -> bool {
        let lines = telling_lines(program).join("\n");
        let code = pattern!(r"\([^)\n]*\)?").replace_all(&lines, "");
        let statement = pattern!(r"(?m)^(WEND$|RETURN$|GOSUB\d|CALL\d+(L|$)|P\d+=|G32(M\d+)*$)");
        let word = pattern!(r"(?m)^[GXYZFR][^=\n]*(\[-?P\d|[\d\]](XC|YC|AB)[-\d.\[])");
        !code.contains('#') && (statement.is_match(&code) || word.is_match(&code))
    }

    fn survey(&self, program: &Arc<SourceFile>) -> Survey {
        survey::survey(program, Flavour::Milltronics)
    }

    fn units(&self, program: &SourceFile) -> Option<Units> {
        survey::units(program, Flavour::Milltronics)
    }

    fn run(
        &self,
        program: &Arc<SourceFile>,
        setup: Setup,
        settings: &Settings,
        listener: &mut dyn Listener,
    ) -> Outcome {
        let mut core = Control::new(program, Flavour::Milltronics, Driver::new(setup, settings, listener), settings)?;
        let mut control = Centurion { parameters: Parameters::new(&mut core), core };
        let ran = run_steps(|| control.step());
        control.core.finish_path(ran.is_ok()).and(ran)
    }
}

struct Centurion<'a> {
    core: Control<'a>,
    parameters: Parameters,
}

impl Centurion<'_> {
    /// Runs one block. Returns whether the program goes on.
    fn step(&mut self) -> Outcome<bool> {
        let tape = self.core.flow.tape();
        match self.core.flow.next_block(&tape)? {
            None => self.core.end_of_file()?,
            Some(mut scanner) => {
                if self.core.preamble(&mut scanner)? {
                    self.statement(&mut scanner)?;
                    self.refuse_deep_calls(scanner.source)?;
                }
            }
        }
        Ok(!self.core.flow.has_ended())
    }
}
