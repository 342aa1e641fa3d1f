//! The variables through which a program sees the control's own state. They count in the program's present unit.

use proveout_kinematics::{Axes, AxisName, Source};

use super::Control;
use super::modes::FeedMode;
use super::offsets::OffsetId;
use super::tape::Name;
use crate::expression::Number;
use crate::fault::{Fault, Outcome};

/// The order in which variables count the axes.
const AXES: [AxisName; 9] = {
    use AxisName::*;
    [X, Y, Z, A, B, C, U, V, W]
};

impl Control<'_> {
    fn axis_unit(&self, name: AxisName) -> f64 {
        if name.is_rotary() { 1.0 } else { self.modes.unit }
    }

    fn part(&self, axes: &Axes, index: u32) -> Number {
        AXES.get(index as usize).map(|&name| axes[name] / self.axis_unit(name))
    }

    /// The work offset and axis that a variable stands for.
    fn offset_cell(&self, number: u32) -> Option<(OffsetId, AxisName)> {
        let (first, start) = match (number, self.is_fanuc()) {
            (5201..=5340, true) => (OffsetId::Usual(0), 5201),
            (5221..=5400, false) => (OffsetId::Usual(1), 5221),
            (7001..=7960, true) => (OffsetId::Extra(1), 7001),
            (14001..=20000, true) => (OffsetId::Extra(1), 14001),
            _ => return None,
        };
        let id = match first {
            OffsetId::Usual(first) => OffsetId::Usual(first + (number - start) / 20),
            OffsetId::Extra(first) => OffsetId::Extra(first + (number - start) / 20),
            _ => return None,
        };
        Some((id, *AXES.get((number - start) as usize % 20)?))
    }

    /// The D register that a variable stands for, and whether it is its wear.
    fn radius_cell(&self, number: u32) -> Option<(u32, bool)> {
        let (start, is_wear) = match number {
            13001..=13999 => (13000, false),
            12001..=12999 => (12000, true),
            2401..=2600 => (2400, false),
            2601..=2800 => (2600, true),
            _ => return None,
        };
        self.is_fanuc().then_some((number - start, is_wear))
    }

    pub(super) fn read_system_variable(&mut self, variable: &Name, source: Source) -> Outcome<Number> {
        let stored = self.variables.common.get(variable).copied();
        let number = match variable {
            Name::Text(name) => return Ok(self.named_state(name).or(stored)),
            Name::Number(number) => *number,
        };
        if let Some((id, axis)) = self.offset_cell(number) {
            return Ok(Some(self.offset(id).place[axis] / self.axis_unit(axis)));
        }
        if let Some((register, is_wear)) = self.radius_cell(number) {
            return Ok(Some(self.read_register(register, is_wear, source)? / self.modes.unit));
        }
        if !self.is_fanuc() {
            return Ok(self.linuxcnc_state(number).or(stored));
        }
        let known = self.fanuc_state(number).or(stored);
        if known.is_none() {
            let message = format!("#{number} is the machine's own and is taken as 0: give it under [variables]");
            self.driver.assume(source, message);
        }
        Ok(known.or(Some(0.0)))
    }

    /// Returns whether the variable is one that changes the control's state.
    pub(super) fn write_system_variable(&mut self, number: u32, value: f64, source: Source) -> Outcome<bool> {
        if let Some((id, axis)) = self.offset_cell(number) {
            let value = value * self.axis_unit(axis);
            self.write_offset(id, |offset| offset.place[axis] = value);
        } else if let Some((register, is_wear)) = self.radius_cell(number) {
            self.write_register(register, is_wear, value * self.modes.unit, source)?;
        } else if self.is_fanuc() && self.fanuc_state(number).is_some()
            || !self.is_fanuc() && (5400..=5428).contains(&number)
        {
            return Err(Fault::at(source, format!("#{number} can only be read: write to another variable")));
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn feed_as_written(&self) -> f64 {
        self.modes.feed.unwrap_or(0.0)
            / if self.modes.feed_mode == FeedMode::InverseTime { 1.0 } else { self.modes.unit }
    }

    fn loaded_number(&self) -> f64 {
        f64::from(self.driver.tool().and_then(|tool| tool.number).unwrap_or(0))
    }

    fn fanuc_state(&self, number: u32) -> Number {
        let (modes, either) = (&self.modes, |first: bool, on: f64, off: f64| if first { on } else { off });
        Some(match number {
            4001 | 4201 => f64::from(modes.motion.unwrap_or(0)) / 10.0,
            4002 | 4202 => 19.0 - modes.plane as f64,
            4003 | 4203 => either(modes.incremental, 91.0, 90.0),
            4005 | 4205 => [94.0, 93.0, 95.0][modes.feed_mode as usize],
            4006 | 4206 => either(modes.unit == 1.0, 21.0, 20.0),
            4007 | 4207 => self.path.code(),
            4008 | 4208 => either(self.tooling.has_length, 43.0, 49.0),
            4009 | 4209 => f64::from(self.holes.code().unwrap_or(800)) / 10.0,
            4010 | 4210 => either(modes.returns_to_r, 99.0, 98.0),
            4011 | 4211 => either(self.transforms.is_scaled(), 51.0, 50.0),
            4012 | 4212 => either(self.flow.modal_calls.is_empty(), 67.0, 66.0),
            4014 | 4214 => self.offsets.active.code(),
            4016 | 4216 => either(self.transforms.is_rotated(), 68.0, 69.0),
            4017 | 4217 => either(self.transforms.polar.is_some(), 16.0, 15.0),
            4022 | 4222 => either(self.transforms.is_mirrored(), 51.1, 50.1),
            4004 => 23.0,
            4013 => 97.0,
            4015 => 64.0,
            4107 => f64::from(self.tooling.d_register.unwrap_or(0)),
            4109 => self.feed_as_written(),
            4111 => f64::from(self.tooling.h_register.unwrap_or(0)),
            4119 => modes.speed_rpm,
            4120 => f64::from(self.tooling.next.unwrap_or(0)),
            4130 => {
                if let OffsetId::Extra(number) = self.offsets.active {
                    f64::from(number)
                } else {
                    0.0
                }
            }
            3026 => self.loaded_number(),
            5001..=5009 | 5041..=5049 => self.part(&self.here, (number - 5001) % 40)?,
            5021..=5029 => self.part(self.driver.axes(), number - 5021)?,
            _ => return None,
        })
    }

    fn linuxcnc_state(&self, number: u32) -> Number {
        Some(match number {
            5061..=5069 => self.part(self.homes.probed.as_ref()?, number - 5061)?,
            5070 => f64::from(self.homes.probed.is_some()),
            5161..=5169 | 5181..=5189 => {
                self.part(&self.homes.stored[(number - 5161) as usize / 20], (number - 5161) % 20)?
            }
            5210 => f64::from(self.offsets.shift != Axes::default()),
            5211..=5219 => self.part(&self.offsets.kept_shift, number - 5211)?,
            5220 => {
                if let OffsetId::Usual(number) = self.offsets.active {
                    f64::from(number)
                } else {
                    0.0
                }
            }
            5230..=5390 if number % 20 == 10 => self.offset(OffsetId::Usual((number - 5210) / 20)).degrees,
            5400 => self.loaded_number(),
            5410 => 2.0 * self.loaded_radius_mm() / self.modes.unit,
            5420..=5428 => self.part(&self.here, number - 5420)?,
            _ => return None,
        })
    }

    fn named_state(&self, name: &str) -> Number {
        let modes = &self.modes;
        let is = match name {
            "_metric" | "_imperial" => (modes.unit == 1.0) == (name == "_metric"),
            "_absolute" | "_incremental" => modes.incremental == (name == "_incremental"),
            "_inverse_time" => modes.feed_mode == FeedMode::InverseTime,
            "_units_per_minute" => modes.feed_mode == FeedMode::PerMinute,
            "_units_per_rev" => modes.feed_mode == FeedMode::PerRevolution,
            "_retract_r_plane" | "_retract_old_z" => modes.returns_to_r == (name == "_retract_r_plane"),
            "_ijk_absolute_mode" => modes.absolute_centres,
            "_spindle_on" => modes.spindle.is_some(),
            "_spindle_cw" => modes.spindle == Some(1.0),
            "_tool_offset" => self.tooling.has_length,
            "_task" => true,
            "_feed" => return Some(self.feed_as_written()),
            "_rpm" => return Some(modes.speed_rpm),
            "_current_tool" => return Some(self.loaded_number()),
            "_selected_tool" => return Some(self.tooling.next.map_or(-1.0, f64::from)),
            "_plane" => return Some(190.0 - 10.0 * modes.plane as f64),
            "_motion_mode" => return Some(f64::from(modes.motion.or(self.holes.code()).unwrap_or(800))),
            "_coord_system" => return Some((10.0 * self.offsets.active.code()).round()),
            "_ccomp" => return Some(10.0 * self.path.code()),
            "_call_level" => return Some(self.flow.depth() as f64),
            "_value" | "_value_returned" => {
                return self.variables.common.get(&Name::Text(name.into())).copied().or(Some(0.0));
            }
            _ => {
                let index =
                    AXES.iter().position(|axis| name.as_bytes() == [b'_', axis.letter().to_ascii_lowercase()])?;
                return self.part(&self.here, index as u32);
            }
        };
        Some(f64::from(is))
    }
}
