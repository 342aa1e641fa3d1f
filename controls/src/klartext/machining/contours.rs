//! SL cycles: pockets and islands of any shape, and contour trains.

use proveout_kinematics::{Source, Vec3};

use super::super::Control;
use super::super::sketch::{Sketch, Unrolling};
use super::call::{Call, Heights, Made};
use super::definition::Definition;
use crate::ToolData;
use crate::contour::{Curve, Lead, Rate, Vec2, beside, left_of};
use crate::cycles::{Pass, Region, clearing, directed, hatching, lead_radius};
use crate::fault::{Fault, Outcome};

/// What an earlier tool left is only worth a pass where it is thicker than this.
const REMNANT_MM: f64 = 0.01;

impl Control<'_> {
    /// The first so many of cycle 14's contours.
    pub(super) fn sketches(
        &mut self,
        most: usize,
        unrolling: Option<Unrolling>,
        source: Source,
    ) -> Outcome<Vec<Sketch>> {
        if self.machining.labels.is_empty() {
            return Err(Fault::at(
                source,
                "the cycle has no contour: list its labels in cycle 14, and call it from outside them",
            ));
        }
        self.machining.labels.clone().iter().take(most).map(|label| self.sketch(label, unrolling, source)).collect()
    }

    pub(super) fn contour_cycle(&mut self, cycle: &Definition, shift: Vec3, source: Source) -> Outcome {
        let sketches = self.sketches(if cycle.number == 25 { 1 } else { usize::MAX }, None, source)?;
        self.run_route(cycle, shift, source, |call| match cycle.number {
            25 => call.contour_train(&sketches[0]),
            21..=24 => call.second_group(&area(&sketches)?),
            _ => call.first_group(&area(&sketches)?, &sketches),
        })
    }
}

/// The pockets less the islands. Where outlines cross, it matters where the earlier one starts.
fn area(sketches: &[Sketch]) -> Made<Region> {
    let [mut pockets, mut islands]: [Vec<(Region, Vec2)>; 2] = Default::default();
    for Sketch { curves, side } in sketches {
        let (mut region, counter_clockwise) = Region::enclosed_by(curves);
        let side = side.ok_or("a contour has neither RL nor RR, which tell a pocket from an island: add one")?;
        let (list, mut start) =
            (if counter_clockwise == (side > 0.0) { &mut pockets } else { &mut islands }, curves[0].point(0.0));
        let crosses = |other: &Region| {
            [other.within(&region), other.without(&region), region.without(other)]
                .iter()
                .all(|it| !it.grown(-REMNANT_MM).is_empty())
        };
        if let Some(index) =
            list.iter().position(|(earlier, start)| region.grown(-REMNANT_MM).contains(start) && crosses(earlier))
        {
            let earlier = list.remove(index);
            (region, start) = (earlier.0.within(&region), earlier.1);
        }
        list.push((region, start));
    }
    let all = pockets.iter().fold(Region::default(), |all, (pocket, _)| all.with(pocket));
    let standing = |(island, _): &(Region, Vec2)| {
        let inside = pockets.iter().filter(|(_, start)| island.grown(-REMNANT_MM).contains(start));
        inside.fold(island.clone(), |island, (pocket, _)| island.without(pocket))
    };
    if all.is_empty() {
        return Err(
            "none of the contours is a pocket: one must run counter-clockwise with RL, or clockwise with RR".into()
        );
    }
    Ok(islands.iter().map(standing).fold(all, |area, island| area.without(&island)))
}

impl Call<'_, '_> {
    /// Each level whole before the next.
    fn run_passes(
        &mut self,
        passes: &[Pass],
        heights: &Heights,
        infeed: f64,
        [plunge, feed, retract]: [Rate; 3],
    ) -> Made {
        let ramps = self.cycle.number == 22 && self.number(19) != Ok(0.0);
        let ramp = if ramps { self.ramp_slope(19)?.zip(Some(self.feed(19)?)) } else { None };
        let longest_swing = 4.0 * self.radius()?;
        let mut above = heights.top;
        self.route.rapid_to(heights.out);
        for level in heights.levels(infeed)? {
            for pass in passes.iter().take(if self.route.is_full() { 0 } else { usize::MAX }) {
                let route = self.route.across(pass[0], Rate::Rapid).rapid_to(above + heights.safe - heights.top);
                if let Some((slope, rate)) = ramp {
                    route.along_axis(above, plunge).swing_down(pass, longest_swing, level, slope, rate)?;
                }
                route.along_axis(level, plunge).through(pass, feed).along_axis(heights.safe, retract);
            }
            above = level;
        }
        self.route.rapid_to(heights.out);
        Ok(())
    }

    fn pilot_holes(&mut self, passes: &[Pass], heights: &Heights, peck: f64, feed: Rate) -> Made {
        for pass in passes {
            heights.old_pecking(feed, peck).run(self.route.hop(heights.out, pass[0], heights.safe))?;
        }
        self.route.rapid_to(heights.out);
        Ok(())
    }

    /// Each wall to full depth, arcing on and off where there is room.
    fn wall_laps(
        &mut self,
        centres: &Region,
        heights: &Heights,
        infeed: f64,
        [plunge, feed]: [Rate; 2],
        sense: f64,
    ) -> Made {
        for mut points in centres.loops() {
            let edge = |index: usize| points[(index + 1) % points.len()] - points[index];
            let longest = (0..points.len()).max_by(|&a, &b| edge(a).norm().total_cmp(&edge(b).norm())).unwrap_or(0);
            let (start, inward) = (points[longest] + edge(longest) / 2.0, left_of(&edge(longest).normalize()));
            let home = start + inward * 2.0 * lead_radius(centres, &start, &inward, self.radius()?);
            points.rotate_left(longest + 1);
            let corners = [vec![start], points, vec![start]].concat();
            let ring =
                directed(corners.windows(2).map(|pair| Curve::Line { from: pair[0], to: pair[1] }).collect(), sense);
            self.route.hop(heights.out, home, heights.safe);
            heights
                .levels(infeed)?
                .into_iter()
                .for_each(|level| _ = self.route.along_axis(level, plunge).lap(&ring, feed));
        }
        self.route.rapid_to(heights.out);
        Ok(())
    }

    /// Cycles 6, 15 and 16.
    fn first_group(&mut self, area: &Region, sketches: &[Sketch]) -> Made {
        let Some(heights) = self.old_heights(self.dotted_length(1, 1)?, self.dotted_length(1, 2)?) else {
            return Ok(());
        };
        let (radius, infeed, plunge) = (self.radius()?, self.dotted_length(2, 1)?, self.dotted_feed(2, 2)?);
        if self.cycle.number == 16 {
            return self.wall_laps(
                &area.grown(-radius),
                &heights,
                infeed,
                [plunge, self.dotted_feed(2, 3)?],
                self.dotted_sense(),
            );
        }
        let centres = area.grown(-radius - self.dotted_length(2, 3)?);
        let starts: Vec<Vec2> = sketches.iter().map(|sketch| sketch.curves[0].point(0.0)).collect();
        if self.cycle.number == 15 {
            let holes: Made<Vec<Vec<Pass>>> = centres.parts().map(|part| hatching(&part, &starts, None, 1.0)).collect();
            return self.pilot_holes(
                &holes?.into_iter().filter_map(|passes| passes.into_iter().next()).collect::<Vec<_>>(),
                &heights,
                infeed,
                plunge,
            );
        }
        let (sin, cos) = self.dotted_number(3, 1)?.to_radians().sin_cos();
        let passes = hatching(&centres, &starts, Some((radius, Vec2::new(cos, sin))), self.sense(1.0))?;
        self.run_passes(&passes, &heights, infeed, [plunge, self.dotted_feed(3, 2)?, Rate::Rapid])
    }

    /// Another tool's radius, in the cycle's coordinates.
    fn radius_of(&self, parameter: u32) -> Made<f64> {
        let tool = self.control.driver.magazine.find(&ToolData::numbered(self.number(parameter)? as u32));
        let radius = tool
            .compensation_mm()
            .filter(|&radius| radius > 0.0)
            .ok_or_else(|| format!("Q{parameter} names {tool}, whose radius is not known: add a [[tool]]"))?;
        self.unscaled(radius)
    }

    /// Cycles 21 to 24, with the data of cycle 20.
    fn second_group(&mut self, area: &Region) -> Made {
        let (number, unit) = (self.cycle.number, self.control.unit());
        let [depth, wall, floor, top, clearance, out, rounding] =
            [1, 3, 4, 5, 6, 7, 8].map(|it| self.shared(it).map(|value| value * unit));
        let (depth, wall, top, rounding) = (depth?, wall?, top?, rounding?.abs());
        if depth == 0.0 {
            return Ok(());
        }
        let heights = Heights { top, bottom: top + depth, safe: top - clearance?.copysign(depth), out: out? };
        let (roughed, sense, plunge) = (heights.short_by(floor?), self.sense(self.shared(9)?), self.feed(11)?);
        let centres = |inset: f64| area.grown(-inset - rounding).grown(rounding);
        let radius = if number == 21 && self.number(13)? != 0.0 { self.radius_of(13)? } else { self.radius()? };
        if number == 24 {
            if self.length(14)? > wall {
                self.assumptions.push(
                    "cycle 24 leaves more on the walls than roughing did, so it may cut nothing: check Q14 and Q3"
                        .into(),
                );
            }
            return self.wall_laps(
                &centres(radius + self.length(14)?),
                &heights,
                self.length(10)?,
                [plunge, self.feed(12)?],
                sense,
            );
        }
        let mut reach = centres(radius + wall);
        if number == 22 && self.number(18)? != 0.0 {
            let earlier = self.radius_of(18)?;
            let left = reach.grown(radius).without(&centres(earlier + wall).grown(earlier + REMNANT_MM));
            reach = reach.within(&left.grown(radius + 2.0 * REMNANT_MM));
        }
        let overlap = self.shared(2)?;
        if overlap <= 0.0 {
            return Err("the stepover Q2 is 0: define cycle 20 before this one".into());
        }
        let passes = clearing(&reach, radius, radius * overlap.min(1.9), sense)?;
        match number {
            21 => self.pilot_holes(&passes, &roughed, self.length(10)?, plunge),
            22 => self.run_passes(
                &passes,
                &roughed,
                self.length(10)?,
                [plunge, self.feed(12)?, self.feed_or(208, self.feed(12)?)?],
            ),
            _ => self.run_passes(&passes, &heights, 0.0, [plunge, self.feed(12)?, self.feed_or(208, self.feed(12)?)?]),
        }
    }

    /// Cycle 25. The direction may be reversed, but never the side.
    fn contour_train(&mut self, sketch: &Sketch) -> Made {
        let (depth, top, out) = (self.length(1)?, self.length(5)?, self.length(7)?);
        if depth == 0.0 {
            return Ok(());
        }
        let setting = |number: u32| {
            self.shared(number)
                .ok()
                .filter(|_| self.control.machining.train.as_ref().is_some_and(|it| it.given.contains(&number)))
        };
        let side = setting(391).map_or(sketch.side, |code| [None, Some(1.0), Some(-1.0)][(code as usize).min(2)]);
        let mut path = beside(
            &sketch.curves,
            side.map_or(Ok(0.0), |side| Ok::<_, String>(side * (self.radius()? + self.length(3)?)))?,
        )?;
        let length = |number: u32| setting(number).unwrap_or(0.0) * self.control.unit();
        let lead = match setting(390) {
            Some(1.0) => Lead::Arc { radius_mm: length(392), degrees: setting(393).unwrap_or(90.0) },
            Some(2.0) => Lead::Tangent { length_mm: length(394) },
            Some(3.0) => Lead::Normal { length_mm: length(394) },
            _ => Lead::Direct,
        };
        lead.add_to(&mut path, side.unwrap_or(-1.0))?;
        let (climb, plunge, feed) = (self.number(15)?, self.feed(11)?, self.feed(12)?);
        if climb != 0.0 {
            path = directed(path, side.map_or(1.0, |side| side * self.sense(climb)));
        }
        self.route.rapid_to(out);
        for level in crate::cycles::levels(top, top + depth, self.length(10)?)? {
            if climb != 0.0 || self.route.height == out {
                self.route.hop(out, path[0].point(0.0), out.min(top + 2.0));
            }
            self.route.along_axis(level, plunge).follow(&path, feed);
            path = directed(path, if climb == 0.0 { -1.0 } else { 1.0 });
        }
        self.route.rapid_to(out);
        Ok(())
    }
}
