//! G-code as Fanuc, Haas, LinuxCNC and GRBL read it. Blocks are read as they are reached, with variables replaced by
//! their values.
//!
//! [`Control`] is also the core of Fagor, Milltronics and OSAI. They read their own blocks and statements, and follow a
//! Fanuc's rules wherever they have none of their own.

mod arcs;
pub(crate) mod block;
mod calls;
pub(crate) mod codes;
mod compensation;
mod decimal_point;
mod detection;
mod five_axis;
pub(crate) mod flow;
mod grammar;
mod haas;
mod holes;
mod m_codes;
mod machine_moves;
mod macro_b;
pub(crate) mod modes;
mod motion;
mod o_words;
pub(crate) mod offsets;
mod splines;
pub(crate) mod survey;
mod system_variables;
pub(crate) mod tape;
mod tooling;
mod transforms;
pub(crate) mod variables;

use std::sync::Arc;

use proveout_kinematics::{Axes, Setup};

use crate::dialect::{FrontEnd, run_steps};
use crate::driver::Driver;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;
use crate::{Listener, Settings, SourceFile, Survey, Units};
use block::Block;
use codes::{Codes, Group};
use detection::looks_like_fanuc;
pub(crate) use detection::telling_lines;
pub(crate) use five_axis::frame_with;
pub(crate) use m_codes::After;
pub(crate) use motion::spoke_at;
use survey::{survey, units};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flavour {
    Fanuc,
    LinuxCnc,
    Fagor,
    Milltronics,
    Osai,
}

impl FrontEnd for Flavour {
    fn recognises(&self, program: &SourceFile) -> bool {
        *self == Self::LinuxCnc || looks_like_fanuc(program)
    }

    fn survey(&self, program: &Arc<SourceFile>) -> Survey {
        survey(program, *self)
    }

    fn units(&self, program: &SourceFile) -> Option<Units> {
        units(program, *self)
    }

    fn run(
        &self,
        program: &Arc<SourceFile>,
        setup: Setup,
        settings: &Settings,
        listener: &mut dyn Listener,
    ) -> Outcome {
        let mut control = Control::new(program, *self, Driver::new(setup, settings, listener), settings)?;
        let mut block = Block::default();
        let ran = run_steps(|| control.step(&mut block));
        // What waits for look-ahead is run after a fault too. A fault in it lies earlier.
        control.finish_path(ran.is_ok()).and(ran)
    }
}

/// A block whose modes are set, and whose move is still to come.
pub(crate) struct Pending {
    codes: Codes,
    after: Option<Box<After>>,
    pub axes_are_taken: bool,
}

/// The control. Each part owns its state; the modules add the codes that act on it.
pub(crate) struct Control<'a> {
    flavour: Flavour,
    pub settings: &'a Settings,
    pub driver: Driver<'a>,
    pub flow: flow::Flow,
    pub variables: variables::Variables,
    pub modes: modes::Modes,
    pub offsets: offsets::Offsets,
    pub transforms: transforms::Transforms,
    pub tilt: five_axis::Tilt,
    pub tooling: tooling::Tooling,
    pub path: compensation::Path,
    holes: holes::Holes,
    splines: splines::Splines,
    homes: machine_moves::Homes,
    decimal_point: decimal_point::DecimalPoint,
    /// The programmed point: before compensation, in millimetres and degrees, with no offset or transformation.
    pub here: Axes,
}

impl<'a> Control<'a> {
    pub fn new(
        program: &Arc<SourceFile>,
        flavour: Flavour,
        mut driver: Driver<'a>,
        settings: &'a Settings,
    ) -> Outcome<Self> {
        driver.degrees_count = flavour != Flavour::LinuxCnc;
        driver.remarks_unit_mm = units(program, flavour).or(settings.units).map_or(1.0, |units| units.in_mm());
        let mut control = Self {
            flavour,
            settings,
            flow: flow::Flow::new(program, flavour, &mut driver)?,
            driver,
            variables: Default::default(),
            modes: modes::Modes::new(flavour, settings.units),
            offsets: Default::default(),
            transforms: Default::default(),
            tilt: Default::default(),
            tooling: tooling::Tooling::new(settings),
            path: Default::default(),
            holes: Default::default(),
            splines: Default::default(),
            homes: Default::default(),
            decimal_point: Default::default(),
            here: Axes::default(),
        };
        if flavour != Flavour::Osai {
            control.preset_offsets();
        }
        if matches!(flavour, Flavour::Fanuc | Flavour::LinuxCnc) {
            control.preset_variables()?;
        }
        control.preset_tcp()?;
        Ok(control)
    }

    /// Or one of the controls that follow its rules.
    fn is_fanuc(&self) -> bool {
        self.flavour != Flavour::LinuxCnc
    }

    /// Whether H and D name the registers for length and radius, as only a Fanuc and a Milltronics have it.
    fn has_registers(&self) -> bool {
        matches!(self.flavour, Flavour::Fanuc | Flavour::Milltronics)
    }

    /// Runs one block. Returns whether the program goes on.
    fn step(&mut self, block: &mut Block) -> Outcome<bool> {
        let tape = self.flow.tape();
        let Some(mut scanner) = self.flow.next_block(&tape)? else {
            return self.end_of_file().map(|()| !self.flow.has_ended());
        };
        if self.preamble(&mut scanner)? {
            let is_statement =
                if self.is_fanuc() { self.macro_statement(&mut scanner)? } else { self.o_word(&mut scanner)? };
            if !is_statement {
                self.read_block(&mut scanner, block)?;
                self.block(block)?;
            }
        }
        Ok(!self.flow.has_ended())
    }

    /// Takes what stands before a block's words. Returns whether any follow.
    pub fn preamble(&mut self, scanner: &mut Scanner) -> Outcome<bool> {
        match scanner.peek() {
            Some(b'%') if self.flow.has_begun() => return self.end_of_tape(scanner.source).map(|()| false),
            Some(b'%') => return Ok(false),
            Some(b'$') if !self.is_fanuc() => {
                if scanner.eat("$H") {
                    self.return_home(0, |_| true, scanner.source)?;
                }
                return Ok(false);
            }
            Some(b'/') if self.settings.block_delete => return Ok(false),
            _ => {}
        }
        tape::label(scanner);
        if tape::header(scanner, self.flavour).is_some() && self.flow.has_begun() {
            let end = if self.flow.depth() == 0 { "M30" } else { "M99" };
            return Err(Fault::at(scanner.source, format!("the program before runs into this one: end it with {end}")));
        }
        let mut comments = scanner.clone();
        let goes_on = self.skip_comments(scanner)?.is_some();
        if goes_on {
            self.flow.begin();
        } else {
            self.driver.note_comment(scanner.source, comments.take_while(|_| true), false);
        }
        Ok(goes_on)
    }

    /// Acts in the order that RS274 lays down.
    fn block(&mut self, block: &Block) -> Outcome {
        let codes = Codes::read(block, self.flavour)?;
        if let Some(code @ (650 | 660)) = codes.get(Group::Once) {
            self.set_distance_modes(&codes);
            return self.call_macro(block, code == 660);
        }
        let pending = self.before_move(block, codes)?;
        self.move_and_after(block, &pending)
    }

    pub fn before_move(&mut self, block: &Block, codes: Codes) -> Outcome<Pending> {
        block.refuse_repeats()?;
        self.set_feed_and_speed(block, &codes)?;
        let after = if block.has_any(b"MT") { Some(Box::new(self.m_codes_before(block)?)) } else { None };
        if codes.get(Group::Once) == Some(40) {
            self.dwell(block)?;
        }
        if !codes.is_empty() {
            self.set_modes(block, &codes)?;
        }
        self.set_compensation(block, codes.get(Group::Compensation), codes.get(Group::Length).is_some())?;
        let mut axes_are_taken = false;
        if !codes.is_empty() {
            axes_are_taken |= self.set_length(block, &codes)?;
            self.select_offset(block, &codes)?;
            axes_are_taken |= self.set_transforms(block, &codes)?;
            axes_are_taken |= self.once(block, &codes)?;
        }
        Ok(Pending { codes, after, axes_are_taken })
    }

    pub fn move_and_after(&mut self, block: &Block, pending: &Pending) -> Outcome {
        let moved = !pending.axes_are_taken && self.motion(block, &pending.codes)?;
        if let Some(after) = &pending.after {
            self.m_codes_after(block, after)?;
        }
        if moved {
            self.call_modal_macro(block.source)?;
        }
        block.refuse_unused(self.flavour)
    }

    /// The codes that hold for one block. Returns whether one took the axis words.
    fn once(&mut self, block: &Block, codes: &Codes) -> Outcome<bool> {
        let Some(code) = codes.get(Group::Once) else { return Ok(false) };
        if !self.is_fanuc() && !matches!(code, 40 | 530) && codes.moves() && block.has_axes() {
            return Err(Fault::at(block.source, "two codes in this block want its axis words: split it in two"));
        }
        match code {
            40 => return Ok(self.is_fanuc()),
            100 => self.write_table(block)?,
            120 | 130 => self.round_pocket(block, if code == 120 { -1.0 } else { 1.0 })?,
            280 | 300 => self.go_home(block, code)?,
            281 | 301 => self.store_home(code)?,
            520 | 920..=923 => self.shift(block, code)?,
            530 => self.machine_move(block)?,
            531 | 536 => self.orient_to_feature(code == 536, block)?,
            700 | 710 | 720 => self.hole_pattern(block, code)?,
            // G22 sets a stroke limit.
            _ => block.accept(b"IJK"),
        }
        Ok(true)
    }
}
