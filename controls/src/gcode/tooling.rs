//! Tool changes, and the registers for length and radius.

use std::collections::HashMap;

use proveout_kinematics::{AxisName, Source};

use super::block::Block;
use super::codes::{Codes, Group};
use super::compensation::{Radius, Request};
use super::{Control, survey};
use crate::fault::{Fault, Outcome};
use crate::{LengthCheck, RadiusOffsets, Settings, ToolData};

const OWN_LENGTH: &str = "write G43 with the tool's own H";

#[derive(Default)]
pub(crate) struct Tooling {
    /// The last T word.
    pub next: Option<u32>,
    /// With no M6 in the file, T alone changes the tool. It is looked up when first needed.
    has_m6: Option<bool>,
    pub h_register: Option<u32>,
    pub d_register: Option<u32>,
    /// The tool's axis, where it is not Z.
    pub along: Option<AxisName>,
    /// G43 is on.
    pub has_length: bool,
    /// No G43 has come since M6.
    lacks_length: bool,
    /// In millimetres, by the register's number and whether it is the wear. LinuxCNC's go by the tool's number.
    radii: HashMap<(u32, bool), f64>,
    /// What was settled for each tool at its first start-up move.
    offsets_taken: HashMap<String, RadiusOffsets>,
}

impl Tooling {
    pub fn new(settings: &Settings) -> Self {
        Self {
            radii: settings.d_offsets.iter().map(|(&number, &mm)| ((number, false), mm)).collect(),
            ..Self::default()
        }
    }
}

impl Control<'_> {
    fn has_m6(&mut self) -> bool {
        *self.tooling.has_m6.get_or_insert_with(|| survey::has_m_code(self.flow.main_file(), &[6.0]))
    }

    pub(crate) fn select_tool(&mut self, block: &Block, changes: bool) -> Outcome {
        let named = self.whole(block, b'T')?;
        self.tooling.next = named.or(self.tooling.next);
        if changes {
            self.tooling.has_m6 = Some(true);
        } else if named.is_none() || self.has_m6() {
            return Ok(());
        }
        let missing = || Fault::at(block.source, "M6 has no tool to load: add a T word before it");
        let tool = self.driver.find_tool(&ToolData::numbered(self.tooling.next.ok_or_else(missing)?), block.source);
        if changes {
            self.refuse_compensation("a tool change", false, block.source)?;
            (self.modes.spindle, self.tooling.lacks_length) = (None, self.has_registers() && !tool.is_empty_spindle());
        }
        if changes || !self.driver.holds(&tool) {
            let along = self.tool_axis();
            self.at_rest(|control| control.driver.change_tool(tool, along, block.source))?;
        }
        Ok(())
    }

    pub(crate) fn tool_axis(&self) -> AxisName {
        self.tooling.along.unwrap_or(AxisName::Z)
    }

    /// M61.
    pub(crate) fn declare_tool(&mut self, block: &Block) -> Outcome {
        let number = self.whole(block, b'Q')?.ok_or_else(|| Fault::at(block.source, "M61 names no tool: add Q"))?;
        let tool = self.driver.find_tool(&ToolData::numbered(number), block.source);
        self.at_rest(|control| control.driver.declare_tool(tool, block.source))
    }

    /// Returns whether the code took the axis words.
    pub(crate) fn set_length(&mut self, block: &Block, codes: &Codes) -> Outcome<bool> {
        let Some(code) = codes.get(Group::Length) else { return Ok(false) };
        self.tooling.has_length = code != 490;
        if matches!(code, 431 | 432) {
            if block.word(b'H').is_some() || self.axis_values(block).iter().any(|(_, value)| *value != 0.0) {
                let message = "this tool length is taken to be the right one, so the tip goes where the program says";
                self.driver.assume(block.source, message.into());
            }
            return Ok(true);
        }
        self.set_tcp(matches!(code, 434 | 435 | 2340).then_some(code == 435))?;
        if code == 490 {
            return Ok(false);
        }
        let register = self.whole(block, b'H')?.or(self.tooling.h_register.filter(|_| self.is_fanuc()));
        (self.tooling.h_register, self.tooling.lacks_length) = (register, false);
        let loaded = self.driver.tool().and_then(|tool| tool.number);
        if let Some((register, loaded)) = register.zip(loaded).filter(|(register, loaded)| register != loaded)
            && self.has_m6()
        {
            self.doubt_length(
                format!("H{register} is not the length of tool {loaded}, which is in the spindle"),
                OWN_LENGTH,
                block.source,
            )?;
        }
        Ok(false)
    }

    /// Before a move of Z in work coordinates.
    pub(crate) fn note_length_in_use(&mut self, source: Source) -> Outcome {
        if !std::mem::take(&mut self.tooling.lacks_length) {
            return Ok(());
        }
        let tool = self.driver.tool().cloned().unwrap_or_default();
        self.doubt_length(format!("Z moves with no G43 since the change to {tool}"), OWN_LENGTH, source)
    }

    pub(crate) fn doubt_length(&mut self, what: String, remedy: &str, source: Source) -> Outcome {
        match self.settings.length_check {
            Some(LengthCheck::Alarm) => return Err(Fault::at(source, format!("{what}: {remedy}"))),
            Some(LengthCheck::Off) => {}
            None => self.driver.assume(
                source,
                format!("{what}. Its length is taken to be right; on the machine it may crash: check it, or set length_check"),
            ),
        }
        Ok(())
    }

    /// G10 for a tool's registers.
    pub(crate) fn write_tool(&mut self, block: &Block, l: u32, number: u32) -> Outcome {
        block.accept(b"IJQ");
        let value = self.length_mm(block, b'R');
        match (self.is_fanuc(), l, value) {
            (true, 12 | 13, Some(value)) => {
                let before =
                    if self.modes.incremental { self.read_register(number, l == 13, block.source)? } else { 0.0 };
                self.write_register(number, l == 13, before + value, block.source)
            }
            (true, 1 | 11, Some(value)) if value != 0.0 => {
                let message = format!("the wear of length {number} is left out: the tip goes where the program says");
                self.driver.assume(block.source, message);
                Ok(())
            }
            (false, _, Some(value)) => self.write_register(number, false, value, block.source),
            _ => Ok(()),
        }
    }

    pub(crate) fn write_register(&mut self, register: u32, is_wear: bool, mm: f64, source: Source) -> Outcome {
        if mm.abs() > 2500.0 {
            return Err(Fault::at(source, format!("{mm} mm is no radius for a tool: check it")));
        }
        self.tooling.radii.insert((register, is_wear), mm);
        // It gives a size to a tool that has none. A small value is only wear.
        let known = self.driver.magazine.find(&ToolData::numbered(register));
        if !is_wear && known.radius.is_none() && mm >= 0.25 {
            self.driver.magazine.define(ToolData { radius: Some(mm), ..known });
        }
        Ok(())
    }

    pub(crate) fn read_register(&mut self, register: u32, is_wear: bool, source: Source) -> Outcome<f64> {
        match self.tooling.radii.get(&(register, is_wear)) {
            Some(&mm) => Ok(mm),
            None if is_wear => Ok(0.0),
            None => self.unset_register_mm(None, f64::INFINITY, source),
        }
    }

    /// What the job or the program has put in a register.
    pub(crate) fn written_radius_mm(&self, register: u32) -> Option<f64> {
        self.tooling.radii.get(&(register, false)).copied()
    }

    pub(crate) fn loaded_radius_mm(&self) -> f64 {
        let tool = self.driver.tool();
        let written = tool.and_then(|tool| self.written_radius_mm(tool.number?));
        written.or(tool.and_then(|tool| tool.radius)).unwrap_or(0.0)
    }

    /// What a G41 or G42 offsets by. A start-up move shorter than the tool's radius shows that D holds only wear.
    pub(crate) fn compensation_mm(&mut self, request: &Request, start_up_mm: f64) -> Outcome<f64> {
        match request.radius {
            Radius::Mm(mm) => Ok(mm),
            Radius::Register(register) => self.register_mm(register, start_up_mm, request.source),
        }
    }

    pub(crate) fn register_mm(&mut self, register: Option<u32>, start_up_mm: f64, source: Source) -> Outcome<f64> {
        let loaded = self.driver.tool().and_then(|tool| tool.number);
        let number = match register {
            Some(0) => return Ok(0.0),
            None if self.is_fanuc() => {
                self.driver.assume(source, "no D has been given, so compensation offsets by 0: add D".into());
                return Ok(0.0);
            }
            _ => register.or(loaded),
        };
        let [radius, wear] = [false, true].map(|is_wear| self.tooling.radii.get(&(number?, is_wear)).copied());
        let other_tool = number.filter(|_| !self.is_fanuc() && number != loaded);
        Ok(radius.map_or_else(|| self.unset_register_mm(other_tool, start_up_mm, source), Ok)? + wear.unwrap_or(0.0))
    }

    fn unset_register_mm(&mut self, other_tool: Option<u32>, start_up_mm: f64, source: Source) -> Outcome<f64> {
        let tool = match other_tool {
            Some(number) => self.driver.find_tool(&ToolData::numbered(number), source),
            None => self.driver.tool_for_work(source)?,
        };
        let (radius_mm, name) = (tool.radius.unwrap_or(0.0), tool.to_string());
        if let Some(given) = tool.comp_radius {
            return Ok(given);
        }
        let settled = self.settings.radius_offsets.or(self.tooling.offsets_taken.get(&name).copied());
        let offsets =
            settled.unwrap_or(if start_up_mm < radius_mm { RadiusOffsets::Wear } else { RadiusOffsets::Full });
        if settled.is_none() && (offsets == RadiusOffsets::Wear || self.has_registers()) {
            let taken = match offsets {
                RadiusOffsets::Wear => "0, as the move that starts compensation is shorter than its radius".to_owned(),
                RadiusOffsets::Full => format!("its full radius of {radius_mm:.3} mm"),
            };
            self.driver.assume(
                source,
                format!("the radius offset of {name} is taken as {taken}: set radius_offsets or [d_offsets]"),
            );
        }
        self.tooling.offsets_taken.insert(name, offsets);
        Ok(if offsets == RadiusOffsets::Wear { 0.0 } else { radius_mm })
    }
}
