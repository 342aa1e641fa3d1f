//! Drilling, boring and tapping.

use super::call::{Call, Heights, Made};
use crate::contour::{Rate, Vec2};
use crate::cycles::{Peck, Pecking};

/// How far a boring bar steps off the wall in cycle 202.
const LIFT_OFF_MM: f64 = 0.2;

impl Heights {
    pub(super) fn pecking(&self, feed: Rate, first: f64) -> Pecking {
        Pecking {
            top: self.top,
            bottom: self.bottom,
            feed,
            peck: Peck { first, ..Peck::default() },
            retreat: self.safe,
            ..Pecking::default()
        }
    }

    /// As cycle 1 pecks: the gap grows with the hole.
    pub(super) fn old_pecking(&self, feed: Rate, peck: f64) -> Pecking {
        Pecking { gaps: [((self.top - self.bottom).abs() / 50.0).clamp(0.6, 7.0); 2], ..self.pecking(feed, peck) }
    }
}

impl Call<'_, '_> {
    pub(super) fn hole(&mut self) -> Made {
        let heights = match self.cycle.number {
            1 | 2 | 17 => self.old_heights(self.dotted_length(1, 1)?, self.dotted_length(2, 1)?),
            18 => self.old_heights(0.0, self.dotted_length(1, 1)?),
            204 => Some(self.heights_at(-self.length(249)?)?),
            240 if self.number(343)? == 1.0 => Some(self.heights_at(self.point_length(self.length(344)? / 2.0)?)?),
            200 | 203 | 205 if self.number(395)? == 1.0 && self.length(201)? != 0.0 => Some(
                self.heights_at(self.length(201)? + self.point_length(self.radius()?.copysign(self.length(201)?))?)?,
            ),
            _ => self.heights()?,
        };
        let Some(heights) = heights else { return Ok(()) };
        let Heights { bottom, safe, out, .. } = heights;
        self.route.rapid_to(safe);
        match self.cycle.number {
            1 => {
                heights.old_pecking(self.dotted_feed(5, 1)?, self.dotted_length(3, 1)?).run(&mut self.route)?;
                let seconds = self.dotted_number(4, 1)?;
                self.route.dwell(seconds);
            }
            2 => self.floating_tap(&heights, self.dotted_feed(4, 1)?, self.dotted_number(3, 1)?),
            206 => self.floating_tap(&heights, self.feed(206)?, self.number(211)?),
            17 => self.rigid_tap(&heights, self.dotted_length(3, 1)?)?,
            207 | 209 => self.rigid_tap(&heights, self.length(239)?)?,
            18 => {
                let (rpm, feed) = self.tapping_speed(self.dotted_length(2, 1)?)?;
                self.route.with_spindle(Some(rpm), |route| route.along_axis(bottom, feed));
                return Ok(());
            }
            204 => self.back_bore(&heights)?,
            208 => self.bore_mill(&heights)?,
            202 => self.bore(&heights)?,
            _ => self.drill(&heights)?,
        }
        self.route.rapid_to(out);
        Ok(())
    }

    /// How far a drill's point reaches beyond where it has this radius.
    fn point_length(&self, radius: f64) -> Made<f64> {
        let angle = self.control.driver.tool().and_then(|tool| tool.tip_angle);
        Ok(radius
            / (angle.ok_or("the cycle needs the tool's point angle: give `tip_angle`, or T-ANGLE in the table")? / 2.0)
                .to_radians()
                .tan())
    }

    /// With the pecks and chip breaks of cycle 205, as far as the cycle has them.
    pub(super) fn deep_pecking(&self, heights: &Heights) -> Made<Pecking> {
        let peck = Peck { first: self.length(202)?, decrement: self.length(212)?, least: self.length(205)? };
        let last_gap = if self.cycle.given.contains(&259) { 259 } else { 258 };
        let (gaps, break_every, back_off) = ([self.size(258)?, self.size(last_gap)?], self.size(257)?, self.size(256)?);
        Ok(Pecking { peck, gaps, break_every, back_off, ..heights.pecking(self.feed(206)?, 0.0) })
    }

    fn drill(&mut self, heights: &Heights) -> Made {
        let (number, feed, mut pecking) = (self.cycle.number, self.feed(206)?, self.deep_pecking(heights)?);
        let feeds_out = matches!(number, 201 | 241)
            || (number == 203 && self.cycle.given.contains(&256))
            || (number == 205 && self.cycle.given.contains(&208));
        let out_rate = self.feed_or(208, if feeds_out { feed } else { Rate::Rapid })?;
        pecking.retreat_seconds = self.number(210)?;
        match number {
            200 => pecking.gaps = [self.size(200)?; 2],
            203 => {
                (pecking.gaps, pecking.retreat_rate, pecking.breaks_between) =
                    ([self.size(256)?; 2], out_rate, self.number(213)? as u32)
            }
            _ => {}
        }
        let start = self.size(379)?.min((heights.top - heights.bottom).abs());
        pecking.top -= heights.up() * start;
        let spindle = self.route.style.spindle_rpm;
        let speed = |number: u32| self.number(number).ok().filter(|&rpm| rpm > 0.0);
        let entering = match self.number(426) {
            Ok(5.0) => None,
            Ok(code) => speed(427).map(|rpm| if code == 4.0 { -rpm } else { rpm }).or(spindle),
            Err(_) => spindle,
        };
        let (drilling, seconds) = (speed(428).or(spindle), self.number(211)?);
        if start > 0.0 {
            let (height, rate) = (pecking.top + (heights.safe - heights.top), self.feed(253)?);
            self.route.with_spindle(entering, |route| route.along_axis(height, rate));
        }
        self.route.style.spindle_rpm = drilling;
        pecking.run(&mut self.route)?;
        self.route.dwell(seconds).along_axis(heights.safe, out_rate).style.spindle_rpm = spindle;
        Ok(())
    }

    /// The way that Q214 names.
    fn lift_off(&self) -> Made<Vec2> {
        Ok([Vec2::zeros(), -Vec2::x(), -Vec2::y(), Vec2::x(), Vec2::y()][(self.number(214)? as usize).min(4)])
    }

    fn bore(&mut self, heights: &Heights) -> Made {
        let (feed, seconds, centre) = (self.feed(206)?, self.number(211)?, self.route.at);
        let (out_rate, aside) = (self.feed_or(208, feed)?, centre + self.lift_off()? * LIFT_OFF_MM);
        self.route.along_axis(heights.bottom, feed).dwell(seconds);
        self.route.oriented(|route| {
            route.across(aside, Rate::Rapid).along_axis(heights.safe, out_rate).across(centre, Rate::Rapid)
        });
        Ok(())
    }

    fn back_bore(&mut self, heights: &Heights) -> Made {
        let (centre, up, travel, feed, seconds) =
            (self.route.at, heights.up(), self.feed(253)?, self.feed(254)?, self.number(255)?);
        let (aside, underside) =
            (centre + self.lift_off()? * self.size(251)?, heights.top - up * (self.size(250)? + self.size(252)?));
        let (below, bored) = (underside - (heights.safe - heights.top), underside + self.length(249)?);
        let rpm = self.route.style.spindle_rpm.or(Some(self.control.modes.speed_rpm));
        self.route
            .oriented(|route| route.across(aside, Rate::Rapid).along_axis(below, travel).across(centre, Rate::Rapid));
        self.route.with_spindle(rpm, |route| route.along_axis(bored, feed).dwell(seconds).along_axis(below, travel));
        self.route.oriented(|route| {
            route.across(aside, Rate::Rapid).along_axis(heights.safe, travel).across(centre, Rate::Rapid)
        });
        Ok(())
    }

    fn bore_mill(&mut self, heights: &Heights) -> Made {
        let (centre, feed, sense) = (self.route.at, self.feed(206)?, self.sense(self.number(351)?));
        let radius = self.room(self.size(335)? / 2.0, "bore")?;
        if radius < 1e-6 {
            self.route.along_axis(heights.bottom, feed);
            return Ok(());
        }
        let turns = f64::from(crate::cycles::step_count(heights.bottom - heights.safe, self.size(334)?)?);
        let route = self.route.half_circle(centre + Vec2::x() * radius, sense, heights.safe, feed);
        route.helix(centre, turns * sense, heights.bottom, feed).helix(centre, sense, heights.bottom, feed);
        // A core may be left standing, which the way back to the centre must not cut.
        let has_core = radius > self.radius()? && self.size(342)? / 2.0 < radius - self.radius()?;
        if has_core {
            self.route.rapid_to(heights.safe);
        }
        self.route.half_circle(centre, sense, self.route.height, feed);
        Ok(())
    }

    /// How far the tool's centre can go from the middle of something this wide on each side.
    pub(super) fn room(&self, half_width: f64, what: &str) -> Made<f64> {
        match half_width - self.radius()? {
            room if room > -1e-6 => Ok(room.max(0.0)),
            _ => Err(format!(
                "the tool is too large for this {what}, which leaves it {:.3} mm: use a smaller one",
                2.0 * half_width
            )),
        }
    }

    fn floating_tap(&mut self, heights: &Heights, feed: Rate, seconds: f64) {
        let reverse = self.route.style.spindle_rpm.map(|rpm| -rpm);
        self.route
            .along_axis(heights.bottom, feed)
            .with_spindle(reverse, |route| route.dwell(seconds).along_axis(heights.safe, feed));
    }

    /// The cycle turns the spindle itself; a negative pitch is left-handed.
    fn tapping_speed(&self, pitch: f64) -> Made<(f64, Rate)> {
        match self.control.modes.speed_rpm * pitch.abs() {
            0.0 => Err("rigid tapping needs a speed and a pitch: check S and the cycle".into()),
            mm => Ok((self.control.modes.speed_rpm.copysign(pitch), Rate::PerMinute { mm, degrees: mm })),
        }
    }

    fn rigid_tap(&mut self, heights: &Heights, pitch: f64) -> Made {
        let ((rpm, feed), factor, back_off) =
            (self.tapping_speed(pitch)?, self.number(403)?.max(1e-3), self.number(256)?.abs() * pitch.abs());
        for level in heights.levels(self.size(257)?)? {
            let back_to =
                if level == heights.bottom || back_off == 0.0 { heights.safe } else { level + heights.up() * back_off };
            self.route.with_spindle(Some(rpm), |route| route.along_axis(level, feed));
            self.route.with_spindle(Some(-rpm * factor), |route| route.along_axis(back_to, feed.scaled(factor)));
        }
        Ok(())
    }
}
