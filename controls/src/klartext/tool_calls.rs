//! TOOL DEF and TOOL CALL.

use proveout_kinematics::{AxisName, Source};

use super::Control;
use super::parameters::{TOOL_AXIS, TOOL_LENGTH, TOOL_RADIUS};
use super::words::{ABSOLUTE, Given, Words};
use crate::ToolData;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

/// What the last TOOL CALL set, besides the tool.
pub(super) struct ToolCall {
    pub axis: AxisName,
    pub radius_delta_mm: f64,
    pub corner_delta_mm: f64,
}

impl Default for ToolCall {
    fn default() -> Self {
        Self { axis: AxisName::Z, radius_delta_mm: 0.0, corner_delta_mm: 0.0 }
    }
}

impl Control<'_> {
    pub(super) fn tool_block(&mut self, scanner: &mut Scanner) -> Outcome {
        let keyword = scanner.eat_any(&["DEF", "CALL"]).ok_or_else(|| scanner.expected("DEF or CALL"))?;
        let named = self.tool_name(scanner)?;
        if keyword == "CALL" {
            let words = self.words(scanner, &[&ABSOLUTE[..3], &["S", "F", "FU", "FZ", "DL", "DR", "DR2"]])?;
            return self.at_rest(|control| control.call_tool(named, &words));
        }
        let words = self.words(scanner, &[&["L", "R"]])?;
        // With no radius it only makes the next tool ready.
        if let (Some(named), Some(Given::Number(radius))) = (named, words.get("R").map(|word| word.given)) {
            let radius = radius * self.unit();
            let tool = ToolData { radius: Some(radius).filter(|&it| it > 0.0), comp_radius: Some(radius), ..named };
            self.driver.magazine.define(tool);
        }
        Ok(())
    }

    fn tool_name(&self, scanner: &mut Scanner) -> Outcome<Option<ToolData>> {
        if let Some(name) = self.parameters.text(scanner) {
            return Ok(Some(ToolData { name: Some(name), ..ToolData::default() }));
        }
        let mark = scanner.mark();
        let Some(value) = self.parameters.unsigned(scanner)? else { return Ok(None) };
        if !(0.0..1e9).contains(&value) {
            return Err(scanner.fault_from(mark, format!("{value} is no tool number: check it")));
        }
        Ok(Some(ToolData { index: (value.fract() * 10.0).round() as u32, ..ToolData::numbered(value as u32) }))
    }

    fn call_tool(&mut self, named: Option<ToolData>, words: &Words) -> Outcome {
        let axis =
            AxisName::MAIN.into_iter().find(|&axis| words.has(ABSOLUTE[axis as usize])).unwrap_or(self.tool.axis);
        let tool = named
            .as_ref()
            .map(|named| self.driver.find_tool(named, words.source))
            .or_else(|| self.driver.tool().cloned());
        // Calling the tool that is in the spindle only sets its values.
        if let Some(tool) = tool.filter(|tool| (named.is_some() && !self.driver.holds(tool)) || axis != self.tool.axis)
        {
            self.driver.change_tool(tool, axis, words.source)?;
            self.stop_spindle();
        }
        self.tool.axis = axis;
        if named.is_some() {
            (self.driver.lift_mm, self.tool.radius_delta_mm, self.tool.corner_delta_mm) = (0.0, 0.0, 0.0);
        }
        let unit = self.unit();
        let deltas = [&mut self.driver.lift_mm, &mut self.tool.radius_delta_mm, &mut self.tool.corner_delta_mm];
        for (name, delta) in ["DL", "DR", "DR2"].into_iter().zip(deltas) {
            if let Some(word) = words.get(name).filter(|word| word.given != Given::Nothing) {
                *delta = word.number()? * unit;
            }
        }
        if let Some(word) = words.get("S").filter(|word| word.given != Given::Nothing) {
            self.modes.speed_rpm = word.number()?.abs();
        }
        self.keep_feed(words)?;
        self.modes.tool_feed = self.written_feed(words)?.or(self.modes.tool_feed.filter(|_| named.is_none()));
        self.publish_tool();
        Ok(())
    }

    fn publish_tool(&mut self) {
        let length = self.driver.tool().map_or(0.0, |tool| tool.length_or_usual_mm() + self.driver.lift_mm);
        let radius = self.tool_radius_mm(Source::default()).unwrap_or(f64::NAN);
        self.parameters.set_system(TOOL_RADIUS, radius / self.unit());
        self.parameters.set_system(TOOL_LENGTH, length / self.unit());
        self.parameters.set_system(TOOL_AXIS, f64::from(self.tool.axis as u8));
    }

    /// Loads the job's first tool if the program is about to move over the work with none.
    pub(super) fn ensure_tool(&mut self, source: Source) -> Outcome {
        self.has_moved = true;
        if self.driver.tool().is_none() {
            self.at_rest(|control| control.driver.load_first_listed(control.tool.axis, source))?;
            self.publish_tool();
        }
        Ok(())
    }

    /// What compensation offsets by.
    pub(super) fn tool_radius_mm(&self, source: Source) -> Outcome<f64> {
        let tool = self.driver.tool().cloned().unwrap_or_default();
        let radius = tool.compensation_mm();
        radius.map(|radius| radius + self.tool.radius_delta_mm).ok_or_else(|| {
            Fault::at(source, format!("the radius of {tool} is needed here: add a [[tool]] or a tool table"))
        })
    }
}
