//! G-code as Fanuc and LinuxCNC read it: lines, arcs, offsets, tool changes and the five-axis codes.

mod block;
mod codes;
mod five_axis;
mod motion;
mod survey;

use std::sync::Arc;

use proveout_kinematics::{AxisName, Setup, Source, Vec3};

use crate::contour::{Element, Style};
use crate::driver::Driver;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;
use crate::{Listener, Settings, SourceFile, ToolData};
use block::Block;
use codes::{Modes, Once};
pub(crate) use survey::{looks_like_fanuc, survey};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flavour {
    Fanuc,
    LinuxCnc,
}

pub(crate) fn run(
    program: &Arc<SourceFile>,
    flavour: Flavour,
    setup: Setup,
    settings: &Settings,
    listener: &mut dyn Listener,
) -> Outcome {
    let mut driver = Driver::new(setup, settings, listener);
    driver.degrees_count = flavour == Flavour::Fanuc;
    let file = driver.open(program);
    let mut control = Control::new(flavour, driver, settings, survey::has_tool_change(program, flavour))?;
    let (mut block, mut started) = (Block::default(), false);
    for (line, offset, text) in program.lines() {
        let mut scanner = Scanner::new(text.as_bytes(), offset, Source { file, line });
        match scanner.peek() {
            Some(b'%') if started => return Ok(()),
            // The tape's mark, and a Fanuc program's name in its other forms.
            Some(b'%' | b':' | b'<') if !started && (flavour == Flavour::Fanuc || text.trim() == "%") => continue,
            Some(b'/') if settings.block_delete => continue,
            Some(b'/') => scanner.advance(),
            _ => {}
        }
        while !scanner.done() {
            block.read(&mut scanner, flavour)?;
            if let Some(word) = block.word(b'O').filter(|_| started) {
                return Err(block.fault(word, "subprograms and O words are not supported: end the program before this"));
            }
            started |= !block.words.is_empty();
            if !control.block(&block)? {
                return Ok(());
            }
        }
    }
    if started { Ok(()) } else { Err(Fault::at(Source { file, line: 1 }, "the file holds no blocks: check its name")) }
}

struct Control<'a> {
    flavour: Flavour,
    settings: &'a Settings,
    driver: Driver<'a>,
    modes: Modes,
    frames: five_axis::Frames,
    /// The programmed point, in the working frame.
    here: Vec3,
    next_tool: Option<u32>,
    /// With no M6 in the file, T alone changes the tool.
    has_m6: bool,
    warned_of_bare_number: bool,
}

impl<'a> Control<'a> {
    fn new(flavour: Flavour, driver: Driver<'a>, settings: &'a Settings, has_m6: bool) -> Outcome<Self> {
        let mut control = Self {
            flavour,
            settings,
            here: driver.position(),
            driver,
            modes: Modes::default(),
            frames: five_axis::Frames::default(),
            next_tool: None,
            has_m6,
            warned_of_bare_number: false,
        };
        control.select_offset(54);
        Ok(control)
    }

    /// Acts in the order that RS274 lays down. Returns whether the program goes on.
    fn block(&mut self, block: &Block) -> Outcome<bool> {
        let once = self.set_modes(block)?;
        self.set_feed_and_speed(block)?;
        self.tool_and_spindle(block)?;
        match once {
            Once::Nothing => self.motion(block)?,
            Once::MachineMove => self.machine_move(block)?,
            Once::Home => self.go_home(block)?,
            Once::Dwell => self.dwell(block)?,
            Once::FeatureFrame => self.set_feature_frame(block)?,
            Once::Orient { hold_tip } => self.orient_to_feature(hold_tip, block)?,
        }
        // A Fanuc stops the spindle once the block's move is done.
        if block.all(b'M').any(|word| matches!(word.tenths(), 50 | 190)) {
            self.modes.spindle = None;
        }
        Ok(!block.all(b'M').any(|word| matches!(word.tenths(), 20 | 300)))
    }

    fn tool_and_spindle(&mut self, block: &Block) -> Outcome {
        if let Some(word) = block.word(b'T') {
            if word.value < 0.0 || word.value.fract() != 0.0 {
                return Err(block.fault(word, "T needs a whole number"));
            }
            self.next_tool = Some(word.value as u32);
        }
        let m6 = block.all(b'M').find(|word| word.value == 6.0);
        if m6.is_some() || (block.has(b'T') && !self.has_m6) {
            let missing = || Fault::at(block.source, "M6 has no tool to load: add a T word before it");
            let tool = self.driver.magazine.find(&ToolData::numbered(self.next_tool.ok_or_else(missing)?));
            if m6.is_some() || !self.driver.holds(&tool) {
                self.driver.change_tool(tool, AxisName::Z, block.source)?;
            }
            self.modes.spindle = self.modes.spindle.filter(|_| m6.is_none());
            self.here = self.driver.position();
        }
        for word in block.all(b'M') {
            match word.tenths() {
                30 => self.modes.spindle = Some(1.0),
                40 => self.modes.spindle = Some(-1.0),
                50 if self.flavour == Flavour::LinuxCnc => self.modes.spindle = None,
                // Stops, the end, coolant and overrides.
                0 | 10 | 20 | 50 | 60 | 70 | 80 | 90 | 190 | 300 | 480 | 490 => {}
                970 | 980 | 990 => return Err(block.fault(word, "subprograms are not supported: write the moves out")),
                _ => self.driver.assume(block.source, format!("M{} is not known: taken to move nothing", word.value)),
            }
        }
        Ok(())
    }

    fn dwell(&mut self, block: &Block) -> Outcome {
        let dwell_seconds = match (block.word(b'P'), block.value(b'X').or(block.value(b'U'))) {
            (Some(word), _) if self.flavour == Flavour::Fanuc && !word.pointed => word.value / 1000.0,
            (Some(word), _) => word.value,
            (None, seconds) => seconds.unwrap_or(0.0),
        };
        if !(0.0..=1e6).contains(&dwell_seconds) {
            return Err(Fault::at(block.source, format!("the dwell is {dwell_seconds} s: check its value")));
        }
        self.driver.run(&Element { dwell_seconds, ..Element::line(self.here, self.here, self.rapid_style(block)) })
    }

    fn rapid_style(&self, block: &Block) -> Style {
        let spindle_rpm = self.modes.spindle.map(|sense| sense * self.modes.speed_rpm);
        Style { source: block.source, spindle_rpm, ..Style::default() }
    }
}
