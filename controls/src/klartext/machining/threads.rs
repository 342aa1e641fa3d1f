//! Thread milling.

use super::call::{Call, Heights, Made};
use crate::contour::{Rate, Vec2};
use crate::cycles::step_count;

impl Call<'_, '_> {
    pub(super) fn thread(&mut self) -> Made {
        let Some(heights) = self.heights()? else { return Ok(()) };
        let (number, centre, pitch, half) =
            (self.cycle.number, self.route.at, self.length(239)?, self.size(335)? / 2.0);
        if pitch == 0.0 {
            return Err("the thread's pitch is 0: check Q239".into());
        }
        let outside = number == 267;
        let radius = if outside { half + self.radius()? } else { self.room(half, "thread")? };
        // The tool comes from, and goes back to, this far from the centre.
        let home = if outside { radius + pitch.abs() } else { 0.0 };
        self.route.rapid_to(heights.safe).across(centre + Vec2::x() * home, Rate::Rapid);
        let sinks_after = number == 265 && self.number(360)? == 1.0;
        match number {
            263 => self.countersink(&heights, half)?,
            264 if self.length(356)? != 0.0 => {
                self.deep_pecking(&self.heights_at(self.length(356)?)?)?.run(&mut self.route)?;
                self.route.rapid_to(heights.safe);
            }
            _ => {}
        }
        if !sinks_after {
            self.front_countersink(&heights, centre, home)?;
        }
        let up = heights.up();
        let sense = if number == 265 {
            -pitch.signum() * up
        } else {
            self.sense(self.number(351)?) * if outside { -1.0 } else { 1.0 }
        };
        let (whole, per_pass) = ((heights.top - heights.bottom).abs(), self.number(355)?.round());
        let turns = if number == 265 || per_pass == 1.0 { whole / pitch.abs() } else { 1.0 };
        let passes = if per_pass > 1.0 { step_count(whole, per_pass * pitch)? } else { 1 };
        // The feed holds at the edge.
        let (feed, travel) = (self.feed(207)?.scaled((radius / half).max(0.01)), self.feed(253)?);
        // A right-hand helix rises counter-clockwise.
        let (rise, lead_sense) = (pitch * sense, if outside { -sense } else { sense });
        for pass in 0..passes {
            let deep_end = heights.bottom + up * f64::from(pass) * per_pass * pitch.abs();
            let start = if rise * up > 0.0 { deep_end } else { deep_end - rise * turns };
            let route = self.route.along_axis(start - rise / 4.0, travel);
            let outward = if outside { (route.at - centre) / home } else { Vec2::x() };
            route.half_circle(centre + outward * radius, lead_sense, start, feed).helix(
                centre,
                turns * sense,
                start + rise * turns,
                feed,
            );
            route.half_circle(
                centre + (route.at - centre) * home / radius.max(1e-9),
                lead_sense,
                route.height + rise / 4.0,
                feed,
            );
        }
        if sinks_after {
            self.front_countersink(&heights, centre, home)?;
        }
        self.route.rapid_to(heights.out).across(centre, Rate::Rapid);
        Ok(())
    }

    /// Cycle 263's first step.
    fn countersink(&mut self, heights: &Heights, half: f64) -> Made {
        let depth = self.length(356)?;
        if depth != 0.0 {
            let (level, feed, travel, centre) = (heights.top + depth, self.feed(254)?, self.feed(253)?, self.route.at);
            let radius = (half - self.radius()? - self.size(357)?).max(0.0);
            self.route.along_axis(level + (heights.safe - heights.top), travel).along_axis(level, feed);
            self.circle_out(centre, radius, 1.0, feed)?;
        }
        Ok(())
    }

    fn front_countersink(&mut self, heights: &Heights, centre: Vec2, home: f64) -> Made {
        let depth = self.length(358)?;
        if depth != 0.0 {
            let (feed, travel) = (self.feed_or(254, self.feed(207)?)?, self.feed(253)?);
            self.route.along_axis(heights.top + depth, travel);
            self.circle_out(centre, self.size(359)?, if home > 0.0 { -1.0 } else { 1.0 }, feed)?;
        }
        Ok(())
    }

    /// Onto a circle, once round, and back. `side` is -1 where the tool comes from outside it.
    fn circle_out(&mut self, centre: Vec2, radius: f64, side: f64, feed: Rate) -> Made {
        let ring = crate::cycles::directed(
            crate::cycles::Outline::circle(centre, radius).ring(0.0),
            self.sense(self.number(351)?) * side,
        );
        self.route.lap(&ring, feed);
        Ok(())
    }
}
