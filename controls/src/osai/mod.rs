//! OSAI 10 Series: ISO blocks, assignments, and three-letter commands in round brackets.
//!
//! The core's own transformations stay idle, so its `here` is in the working frame. [`frames`] leads there from
//! programmed coordinates.

mod commands;
mod cycles;
mod flow;
mod frames;
mod gtl;
mod motion;
mod profile;
mod survey;
mod tooling;
mod variables;
mod virtual_axes;
mod words;
mod wrapping;

use std::sync::Arc;

use proveout_kinematics::{Setup, Source};

use crate::dialect::{FrontEnd, run_steps};
use crate::driver::Driver;
use crate::fault::Outcome;
use crate::gcode::{self, Control, Flavour, tape};
use crate::scanner::Scanner;
use crate::{Listener, Settings, SourceFile, Survey, Units};

pub(crate) struct Osai;

impl FrontEnd for Osai {
    fn recognises(&self, program: &SourceFile) -> bool {
        survey::recognises(program)
    }

    fn survey(&self, program: &Arc<SourceFile>) -> Survey {
        survey::survey(program)
    }

    fn units(&self, program: &SourceFile) -> Option<Units> {
        gcode::survey::units(program, Flavour::Osai)
    }

    fn run(
        &self,
        program: &Arc<SourceFile>,
        setup: Setup,
        settings: &Settings,
        listener: &mut dyn Listener,
    ) -> Outcome {
        let mut core = Control::new(program, Flavour::Osai, Driver::new(setup, settings, listener), settings)?;
        let mut control = Series10 {
            variables: Default::default(),
            frames: frames::Frames::new(&mut core),
            core,
            names: Default::default(),
            wrap: None,
            profile: Default::default(),
            gtl: Default::default(),
            cycle: None,
            tooling: Default::default(),
            flow: Default::default(),
            is_lower_case: survey::is_lower_case(program),
        };
        if control.is_lower_case {
            let message =
                "the file has no capitals, though this control tells `a` from `A`: its letters are read as capitals";
            control.core.driver.assume(Source { file: 0, line: 1 }, message.into());
        }
        control.preset_variables();
        let ran = run_steps(|| control.step());
        control.finish_profile().and(ran)
    }
}

struct Series10<'a> {
    core: Control<'a>,
    variables: variables::Variables,
    frames: frames::Frames,
    names: virtual_axes::Names,
    wrap: Option<wrapping::Wrap>,
    profile: profile::Profile,
    gtl: gtl::Gtl,
    cycle: Option<cycles::Cycle>,
    tooling: tooling::Tooling,
    flow: flow::Flow,
    /// Something has made small letters of all the program's capitals.
    is_lower_case: bool,
}

impl Series10<'_> {
    /// Runs one block. Returns whether the program goes on.
    fn step(&mut self) -> Outcome<bool> {
        let tape = self.core.flow.tape();
        if self.core.flow.has_finished_section() {
            self.core.leave(tape.source(self.core.flow.at))?;
        } else if let Some(mut line) = self.core.flow.next_block(&tape)? {
            self.line(&mut line)?;
        } else {
            self.refuse_open_repeats(self.core.flow.depth())?;
            self.core.end_of_file()?;
        }
        if self.core.flow.has_ended() {
            self.refuse_open_repeats(0)?;
            self.refuse_open_gtl()?;
        }
        Ok(!self.core.flow.has_ended())
    }

    fn line(&mut self, line: &mut Scanner) -> Outcome {
        let mut code = line.split_off_code();
        match code.peek() {
            None => self.core.driver.note_comment(line.source, line.ahead(), false),
            Some(b'%') => return Ok(()),
            Some(b'/') if self.setting("DSB").map_or(self.core.settings.block_delete, |it| it != 0.0) => return Ok(()),
            _ => {}
        }
        if let Some(label) = tape::quoted_label(&mut code) {
            self.find_label(&label)?;
        }
        tape::label(&mut code);
        code.eat_any(&["#", "&"]);
        if code.done() {
            return Ok(());
        }
        self.core.flow.begin();
        if code.sees("(") {
            self.command(&mut code)
        } else if code.unquoted().any(|(_, byte, _)| byte == b'=') {
            if self.define_element(&mut code)? { Ok(()) } else { self.assignments(&mut code) }
        } else if self.paramacro(&mut code)? {
            Ok(())
        } else {
            self.block(&mut code)
        }
    }

    /// The next letter, in the case that it is meant in.
    fn letter(&self, scanner: &mut Scanner) -> Option<u8> {
        if self.is_lower_case { scanner.peek() } else { scanner.peek_as_written() }.filter(u8::is_ascii_alphabetic)
    }
}
