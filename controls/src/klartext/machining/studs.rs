//! Studs.

use nalgebra::Rotation2;

use super::call::{Call, Made};
use super::pockets::rectangle;
use crate::contour::{Rate, Vec2};
use crate::cycles::{Outline, directed, step_count};

/// How far from the blank the tool plunges.
const GAP_MM: f64 = 2.0;

impl Call<'_, '_> {
    pub(super) fn stud(&mut self) -> Made {
        let Some(heights) = self.heights()? else { return Ok(()) };
        let (number, radius, at) = (self.cycle.number, self.radius()?, self.route.at);
        let stud = match number {
            213 => rectangle(self.point(216)?, self.half_sides()?, self.size(220)?, 0.0)?,
            215 => Outline::circle(self.point(216)?, self.size(223)? / 2.0),
            256 => self.placed_rectangle(self.half_sides()?, self.size(220)?, self.radians(224)?)?,
            _ => Outline::circle(at, self.size(223)? / 2.0),
        };
        let Outline::Rectangle { centre, half, corner, turn_radians } = stud else { return Ok(()) };
        let (blank_half, blank_corner) = match number {
            213 => (half.add_scalar(self.size(221)?), 0.0),
            256 => (self.point(424)?.abs() / 2.0, 0.0),
            _ => (Vec2::repeat(self.size(222)? / 2.0), self.size(222)? / 2.0),
        };
        if (blank_half - half).min() < -1e-6 {
            return Err("the blank is smaller than the stud: check their sizes".into());
        }
        let finishes_only = number < 256;
        let aside = if finishes_only { half.x + 3.5 * radius } else { blank_half.x + radius + GAP_MM };
        let start = centre + Rotation2::new(turn_radians) * Vec2::x() * aside;
        let (plunge, feed, sense) = (self.feed(206)?, self.feed(207)?, -self.sense(self.number(351)?));
        let (allowance, operation) =
            (self.size(368)?, if self.cycle.given.contains(&215) { self.number(215)? } else { 1.0 });
        // Each lap's outline lies a step further on the way from the blank's to the stud's.
        let off_corner = (blank_half - half).add_scalar(corner - blank_corner).norm() + blank_corner - corner;
        let laps = if finishes_only {
            1
        } else {
            step_count(off_corner.max((blank_half - half).max()), self.stepover(self.number(370)?)?)?
        };
        let lap = |share: f64, allowance: f64| {
            let (half, corner) = (blank_half.lerp(&half, share), blank_corner + (corner - blank_corner) * share);
            directed(Outline::Rectangle { centre, half, corner, turn_radians }.ring(-radius - allowance), sense)
        };
        let (floor, finishing) = (self.size(369)?, self.feed_or(385, feed)?);
        let mut passes: Vec<(f64, u32, f64, Rate)> = Vec::new();
        if operation != 2.0 {
            passes.extend(
                heights.short_by(floor).levels(self.size(202)?)?.into_iter().map(|level| (level, 1, allowance, feed)),
            );
        }
        if operation != 1.0 {
            passes.extend((floor > 0.0).then_some((heights.bottom, 1, allowance, finishing)));
            passes.extend(
                heights
                    .levels(self.size(338)?)?
                    .into_iter()
                    .filter(|_| allowance > 0.0)
                    .map(|level| (level, laps, 0.0, finishing)),
            );
        }
        self.route.hop(heights.out, start, heights.safe);
        for (level, first_lap, allowance, rate) in passes {
            self.route.along_axis(level, plunge);
            for index in first_lap..=laps {
                let ring = lap(f64::from(index) / f64::from(laps), allowance);
                let on = ring.first().map_or(start, |curve| curve.point(0.0));
                if index == first_lap { self.route.half_circle(on, -sense, level, rate) } else { &mut self.route }
                    .follow(&ring, rate);
            }
            self.route.half_circle(start, -sense, level, rate);
        }
        self.route.rapid_to(heights.out).across(if finishes_only { centre } else { at }, Rate::Rapid);
        Ok(())
    }
}
