//! Faces and ruled surfaces, and cycle 30.

use proveout_kinematics::Vec3;

use super::call::{Call, Made};
use crate::contour::{Rate, Vec2};
use crate::cycles::{levels, step_count};

impl Call<'_, '_> {
    pub(super) fn surface(&mut self) -> Made {
        match self.cycle.number {
            230 => self.multipass(),
            231 => self.ruled_surface(),
            _ => self.face(),
        }
    }

    /// Each pass's share of the way across, from 0 to 1.
    fn passes(&self) -> Made<impl Iterator<Item = f64> + use<>> {
        let count = step_count(self.number(240)?, 1.0)?;
        Ok((0..count).map(move |pass| f64::from(pass) / f64::from(count.max(2) - 1)))
    }

    fn multipass(&mut self) -> Made {
        let (corner, sides, radius, level) = (self.point(225)?, self.point(218)?, self.radius()?, self.length(227)?);
        let (safe, plunge, feed, step) = (level + self.size(200)?, self.feed(206)?, self.feed(207)?, self.feed(209)?);
        let mut ends = [corner.x - radius, corner.x + sides.x + radius];
        self.route.across(Vec2::new(ends[0], corner.y + radius), Rate::Rapid).rapid_to(safe).along_axis(level, plunge);
        for share in self.passes()? {
            let row = corner.y + radius + (sides.y - 2.0 * radius) * share;
            self.route.across(Vec2::new(ends[0], row), step).across(Vec2::new(ends[1], row), feed);
            ends.reverse();
        }
        self.route.rapid_to(safe);
        Ok(())
    }

    fn ruled_surface(&mut self) -> Made {
        let corner = |first: u32| Ok::<_, String>(self.point(first)?.push(self.length(first + 2)?));
        let (points, feed) = ([corner(225)?, corner(228)?, corner(231)?, corner(234)?], self.feed(207)?);
        let (lift, mut last_start) = (2.0 * self.radius()?, None::<Vec3>);
        for share in self.passes()? {
            let (start, end) = (points[0].lerp(&points[3], share), points[1].lerp(&points[2], share));
            if let Some(last) = last_start {
                self.route
                    .rapid_to(self.route.height + lift)
                    .go(last.xy(), last.z + lift, Rate::Rapid)
                    .rapid_to(last.z);
            }
            self.route.go(start.xy(), start.z, feed).go(end.xy(), end.z, feed);
            last_start = Some(start);
        }
        self.route.rapid_to(points.iter().map(|point| point.z).fold(f64::MIN, f64::max) + lift);
        Ok(())
    }

    fn face(&mut self) -> Made {
        let (corner, sides, radius, top, bottom) =
            (self.point(225)?, self.point(218)?, self.radius()?, self.length(227)?, self.length(386)?);
        if top == bottom {
            return Ok(());
        }
        let (clearance, strategy, travel, feed) =
            (self.size(200)?, self.number(389)?, self.feed(253)?, self.feed(207)?);
        let (out, allowance, finishing) =
            (top + clearance.max(self.size(204)?), self.size(369)?.min((top - bottom).abs()), self.feed_or(385, feed)?);
        let (roughed, clear) =
            (bottom + allowance.copysign(top - bottom), (radius + self.size(357)?).copysign(sides.x));
        let (infeeds, rows) = (
            step_count(roughed - top, self.size(202)?)?,
            step_count(sides.y, radius * self.number(370)?.clamp(0.1, 1.9999))?,
        );
        let roughing =
            levels(top, roughed, (roughed - top) / f64::from(infeeds))?.into_iter().map(|level| (level, feed));
        let (before, beyond) = (corner.x - clear, corner.x + sides.x + clear);
        self.route.rapid_to(self.route.height.max(out));
        let mut above = top;
        for (level, feed) in roughing.chain((allowance > 0.0).then_some((bottom, finishing))) {
            self.route
                .across(Vec2::new(before, corner.y), Rate::Rapid)
                .rapid_to(above + clearance)
                .along_axis(level, travel);
            for row in 0..=rows {
                let (y, forward) =
                    (corner.y + sides.y * f64::from(row) / f64::from(rows), strategy == 2.0 || row % 2 == 0);
                if strategy == 2.0 && row > 0 {
                    self.route
                        .along_axis(above + clearance, travel)
                        .across(Vec2::new(before, y), travel)
                        .along_axis(level, travel);
                }
                // With Q389 = 1 the tool turns on the face's edge, where the sidestep cuts.
                let end = match (strategy == 1.0, forward) {
                    (true, true) => corner.x + sides.x,
                    (true, false) => corner.x,
                    (false, true) => beyond,
                    (false, false) => before,
                };
                self.route
                    .across(Vec2::new(self.route.at.x, y), if strategy == 1.0 { feed } else { travel })
                    .across(Vec2::new(end, y), feed);
            }
            self.route.rapid_to(above + clearance);
            above = level;
        }
        self.route.rapid_to(out);
        Ok(())
    }

    /// Cycle 30: the points once for each infeed, held at or above it.
    pub(super) fn point_file(&mut self, points: &[Vec3]) -> Made {
        let corner = |part: usize| {
            Ok::<_, String>(Vec3::new(
                self.dotted_length(part, 1)?,
                self.dotted_length(part, 2)?,
                self.dotted_length(part, 3)?,
            ))
        };
        let (plane, low, high) = (self.route.plane, corner(2)?, corner(3)?);
        let (safe, plunge, feed) =
            (plane.height(&high) + self.dotted_length(4, 1)?.abs(), self.dotted_feed(5, 2)?, self.dotted_feed(6, 1)?);
        if let Ok(code @ (3.0 | 4.0 | 13.0 | 14.0)) = self.dotted_number(6, 2) {
            self.route.style.spindle_rpm =
                Some(self.control.modes.speed_rpm * if code % 10.0 == 4.0 { -1.0 } else { 1.0 });
        }
        self.route.rapid_to(safe).across(plane.flat(&low), Rate::Rapid);
        for level in levels(plane.height(&high), plane.height(&low), self.dotted_length(5, 1)?)? {
            for (index, point) in points.iter().enumerate().take(if self.route.is_full() { 0 } else { usize::MAX }) {
                if index == 0 {
                    self.route.across(plane.flat(point), Rate::Rapid);
                }
                self.route.go(
                    plane.flat(point),
                    plane.height(point).max(level),
                    if index == 0 { plunge } else { feed },
                );
            }
            self.route.rapid_to(safe);
        }
        Ok(())
    }
}
