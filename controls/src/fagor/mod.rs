//! Fagor 8050 and 8055: ISO blocks, and statements in round brackets.

mod cycles;
mod frames;
mod motion;
mod patterns;
mod programs;
mod statements;
mod survey;
mod variables;
mod words;

use std::collections::HashMap;
use std::sync::Arc;

use proveout_kinematics::Setup;

use crate::dialect::{FrontEnd, run_steps};
use crate::driver::Driver;
use crate::fault::Outcome;
use crate::gcode::flow::Call;
use crate::gcode::{self, Control, Flavour, tape};
use crate::scanner::Scanner;
use crate::{Listener, Settings, SourceFile, Survey, Units};

/// Of one block, or of what it calls.
const MOST_RUNS: u32 = 9999;

pub(crate) struct Fagor;

impl FrontEnd for Fagor {
    fn recognises(&self, program: &SourceFile) -> bool {
        survey::recognises(program)
    }

    fn survey(&self, program: &Arc<SourceFile>) -> Survey {
        survey::survey(program)
    }

    fn units(&self, program: &SourceFile) -> Option<Units> {
        gcode::survey::units(program, Flavour::Fagor)
    }

    fn run(
        &self,
        program: &Arc<SourceFile>,
        setup: Setup,
        settings: &Settings,
        listener: &mut dyn Listener,
    ) -> Outcome {
        let mut core = Control::new(program, Flavour::Fagor, Driver::new(setup, settings, listener), settings)?;
        let mut control = Fagor8055 {
            globals: core.given_numbers("\"P100\"", variables::Variable::from_key),
            frames: frames::Frames::new(&core),
            core,
            geometry: Default::default(),
            tooling: Default::default(),
            cycle: None,
            modal_call: None,
            patterns: Vec::new(),
            programs: Default::default(),
        };
        control.preset_locals();
        let ran = run_steps(|| control.step());
        control.core.finish_path(ran.is_ok()).and(ran)
    }
}

struct Fagor8055<'a> {
    core: Control<'a>,
    globals: HashMap<variables::Variable, f64>,
    frames: frames::Frames,
    geometry: motion::Geometry,
    tooling: words::Tooling,
    cycle: Option<cycles::Cycle>,
    /// MCALL.
    modal_call: Option<Call>,
    /// Those that have points left. A modal subroutine may start one of its own.
    patterns: Vec<patterns::Pattern>,
    programs: programs::Written,
}

impl Fagor8055<'_> {
    /// Runs one block, or one point of a pattern. Returns whether the program goes on.
    fn step(&mut self) -> Outcome<bool> {
        let tape = self.core.flow.tape();
        if self.next_point()? {
            return Ok(true);
        }
        if self.core.flow.has_finished_section() {
            self.core.leave(tape.source(self.core.flow.at))?;
        } else if let Some(mut line) = self.core.flow.next_block(&tape)? {
            self.line(&mut line)?;
        } else {
            self.core.end_of_file()?;
        }
        Ok(!self.core.flow.has_ended())
    }

    fn line(&mut self, line: &mut Scanner) -> Outcome {
        let mut code = line.split_off_code();
        match code.peek() {
            Some(b'%') if self.core.flow.has_begun() => return self.core.end_of_tape(code.source),
            Some(b'%') => return Ok(()),
            Some(b'/') if self.core.settings.block_delete => return Ok(()),
            _ => {}
        }
        tape::label(&mut code);
        if code.done() {
            self.core.driver.note_comment(line.source, line.ahead(), false);
            return Ok(());
        }
        self.core.flow.begin();
        if code.sees("(") { self.high_level(&mut code) } else { self.block(&mut code) }
    }
}
