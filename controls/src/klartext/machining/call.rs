//! One call of a cycle: its parameters as lengths and rates, and the route that it builds.

use super::super::Control;
use super::super::parameters::Parameter;
use super::definition::{Definition, Setting};
use crate::contour::{Rate, Vec2};
use crate::cycles::{Route, levels};

/// What is wrong, and what to do.
pub(super) type Made<T = ()> = Result<T, String>;

/// Lists grew over the years. These are what an older one means by leaving a parameter out.
const DEFAULTS: &[(u32, f64)] = &[
    (256, 0.2),
    (258, 0.2),
    (259, 0.2),
    (301, 1.0),
    (351, 1.0),
    (370, 1.0),
    (377, 1.0),
    (401, 100.0),
    (403, 1.0),
    (9, 1.0),
];
const ZERO_IF_ABSENT: &[u32] = &[
    14, 15, 17, 18, 19, 202, 204, 205, 208, 210, 211, 212, 213, 214, 215, 220, 221, 224, 247, 255, 257, 338, 342, 355,
    356, 357, 358, 359, 360, 365, 366, 367, 368, 369, 374, 378, 379, 385, 389, 395, 435,
];

pub(super) struct Call<'a, 'job> {
    pub control: &'a Control<'job>,
    pub cycle: &'a Definition,
    pub route: Route,
    pub assumptions: Vec<String>,
}

/// The heights that most cycles work between.
#[derive(Clone, Copy)]
pub(super) struct Heights {
    pub top: f64,
    pub bottom: f64,
    /// One clearance over the top.
    pub safe: f64,
    /// Where it crosses, and ends.
    pub out: f64,
}

impl Heights {
    /// 1 if the cycle works downward, as it should.
    pub fn up(&self) -> f64 {
        if self.bottom > self.top { -1.0 } else { 1.0 }
    }

    pub fn levels(&self, step: f64) -> Made<Vec<f64>> {
        levels(self.top, self.bottom, step)
    }

    /// With an allowance left on the floor.
    pub fn short_by(&self, allowance: f64) -> Self {
        Self { bottom: self.bottom + self.up() * allowance.min((self.bottom - self.top).abs()), ..*self }
    }
}

impl Call<'_, '_> {
    fn setting(&self, number: u32) -> Made<Setting> {
        if !self.cycle.given.contains(&number) {
            let default = DEFAULTS.iter().find(|(other, _)| *other == number).map(|(_, value)| *value);
            let default = default.or(ZERO_IF_ABSENT.contains(&number).then_some(0.0)).map(Setting::Number);
            return default
                .ok_or_else(|| format!("cycle {} lacks Q{number}: add it to the definition", self.cycle.number));
        }
        let word = self.cycle.words.iter().find(|(other, _)| *other == number).map(|(_, word)| *word);
        Ok(self
            .control
            .parameters
            .get(Parameter::Q(number))
            .map(Setting::Number)
            .or(word)
            .unwrap_or(Setting::Number(0.0)))
    }

    fn plain(setting: Setting) -> Made<f64> {
        match setting {
            Setting::Number(value) if value.abs() <= 1e6 => Ok(value),
            _ => Err("a value of the cycle is no usable number: check its definition".into()),
        }
    }

    pub fn number(&self, number: u32) -> Made<f64> {
        Self::plain(self.setting(number)?)
    }

    pub fn length(&self, number: u32) -> Made<f64> {
        Ok(self.number(number)? * self.control.unit())
    }

    /// A length whose sign means nothing.
    pub fn size(&self, number: u32) -> Made<f64> {
        self.length(number).map(f64::abs)
    }

    pub fn point(&self, first: u32) -> Made<Vec2> {
        Ok(Vec2::new(self.length(first)?, self.length(first + 1)?))
    }

    pub fn radians(&self, number: u32) -> Made<f64> {
        self.number(number).map(f64::to_radians)
    }

    /// A parameter that another cycle writes, such as 20.
    pub fn shared(&self, number: u32) -> Made<f64> {
        Self::plain(Setting::Number(self.control.parameters.get(Parameter::Q(number)).unwrap_or(0.0)))
    }

    fn rate(&self, setting: Setting) -> Made<Rate> {
        let feed = match setting {
            // Controls that had no FMAX in cycles write the largest number for it.
            Setting::Max | Setting::Number(99_999.0..) => return Ok(Rate::Rapid),
            Setting::Auto => self.control.modes.tool_feed,
            Setting::Number(value) => self.control.feed_of("F", value),
            Setting::PerRevolution(value) => self.control.feed_of("FU", value),
            Setting::PerTooth(value) => self.control.feed_of("FZ", value),
        };
        let feed = feed.ok_or("a feed of the cycle is 0, or AUTO with no F in TOOL CALL: give it a value")?;
        self.control.rate_of(feed, self.route.style.source).map_err(|fault| fault.message)
    }

    pub fn feed(&self, number: u32) -> Made<Rate> {
        self.rate(self.setting(number)?)
    }

    /// For a feed of which 0 means another.
    pub fn feed_or(&self, number: u32, other: Rate) -> Made<Rate> {
        if self.setting(number).unwrap_or(Setting::Number(0.0)) == Setting::Number(0.0) {
            Ok(other)
        } else {
            self.feed(number)
        }
    }

    /// A value of the dotted form, by its part and its place there, both from 1.
    fn dotted(&self, part: usize, place: usize) -> Made<Setting> {
        let value = self.cycle.parts.get(part - 1).and_then(|part| part.values.get(place - 1));
        value.copied().ok_or_else(|| {
            format!("a value of cycle {}.{part} is missing: add it to the definition", self.cycle.number)
        })
    }

    pub fn dotted_number(&self, part: usize, place: usize) -> Made<f64> {
        Self::plain(self.dotted(part, place)?)
    }

    pub fn dotted_length(&self, part: usize, place: usize) -> Made<f64> {
        Ok(self.dotted_number(part, place)? * self.control.unit())
    }

    pub fn dotted_feed(&self, part: usize, place: usize) -> Made<Rate> {
        self.rate(self.dotted(part, place)?)
    }

    /// 1 for DR+.
    pub fn dotted_sense(&self) -> f64 {
        self.cycle.parts.iter().find_map(|part| part.sense).unwrap_or(1.0)
    }

    /// A size of a tool in the cycle's coordinates: scaling does not change the tool.
    pub fn unscaled(&self, size_mm: f64) -> Made<f64> {
        let plane_unit = self.control.plane_unit(self.route.style.source).map_err(|fault| fault.message)?;
        Ok(size_mm * self.control.unit() / plane_unit)
    }

    /// The tool's, in the cycle's coordinates.
    pub fn radius(&self) -> Made<f64> {
        let radius_mm = self.control.tool_radius_mm(self.route.style.source).map_err(|fault| fault.message)?;
        match self.unscaled(radius_mm)? {
            radius if radius > 0.0 => Ok(radius),
            _ => Err("the cycle needs the tool's radius, which the control holds as 0: set `comp_radius`".into()),
        }
    }

    /// How steeply the tool may ramp, which a parameter asks for. `None` where it plunges straight.
    pub fn ramp_slope(&mut self, parameter: u32) -> Made<Option<f64>> {
        let Some(degrees) = self.control.driver.tool().and_then(|tool| tool.ramp_angle) else {
            let message = "the tool's ramp angle is not known, so cycles plunge straight: give a tool table with ANGLE";
            self.assumptions.push(message.into());
            return Ok(None);
        };
        if degrees == 0.0 {
            return Err(format!(
                "the tool may not plunge on a slope, as its ANGLE is 0: set it in the table, or Q{parameter}=0"
            ));
        }
        Ok((degrees < 90.0).then(|| degrees.abs().to_radians().tan()))
    }

    /// Counter-clockwise is 1, for a tool inside a wall. Climb milling turns with the spindle.
    pub fn sense(&self, climb: f64) -> f64 {
        (if climb < 0.0 { -1.0 } else { 1.0 }) * self.route.style.spindle_rpm.map_or(1.0, f64::signum)
    }

    /// Wider than this would leave ridges in square corners.
    pub fn stepover(&self, radii: f64) -> Made<f64> {
        if radii <= 0.0 {
            return Err("the cycle's stepover is 0: give it in tool radii, as 1 say".into());
        }
        Ok(self.radius()? * radii.min(1.7))
    }

    pub fn top(&self) -> Made<f64> {
        self.length(203)
    }

    pub fn out(&self) -> Made<f64> {
        Ok(self.heights_at(-1.0)?.out)
    }

    /// A positive depth mirrors the clearances too.
    pub fn heights_at(&self, depth: f64) -> Made<Heights> {
        let (top, up, clearance) = (self.top()?, if depth > 0.0 { -1.0 } else { 1.0 }, self.size(200)?);
        Ok(Heights {
            top,
            bottom: top + depth,
            safe: top + up * clearance,
            out: top + up * clearance.max(self.size(204)?),
        })
    }

    /// `None` for a depth of 0, which skips the cycle.
    pub fn heights(&self) -> Made<Option<Heights>> {
        let depth = self.length(201)?;
        (depth != 0.0).then(|| self.heights_at(depth)).transpose()
    }

    /// An old cycle starts one clearance over the surface.
    pub fn old_heights(&self, clearance: f64, depth: f64) -> Option<Heights> {
        let (safe, top) = (self.route.height, self.route.height + clearance.copysign(depth));
        (depth != 0.0).then_some(Heights { top, bottom: top + depth, safe, out: safe })
    }
}
