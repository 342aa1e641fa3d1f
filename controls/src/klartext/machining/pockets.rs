//! Standard pockets and slots.

use nalgebra::Rotation2;

use super::call::{Call, Heights, Made};
use crate::contour::{Curve, Rate, Vec2};
use crate::cycles::{Outline, directed, step_count};

/// How a pocket is cut.
#[derive(Clone, Copy)]
struct Milling {
    heights: Heights,
    infeed: f64,
    plunge: Rate,
    feed: Rate,
    sense: f64,
}

impl Call<'_, '_> {
    /// A rectangle that the call position is the centre or a corner of, by Q367. It is turned about that position.
    pub(super) fn placed_rectangle(&self, half: Vec2, corner: f64, turn_radians: f64) -> Made<Outline> {
        let to_centre =
            [[0.0, 0.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]][(self.number(367)? as usize).min(4)];
        rectangle(
            self.route.at + Rotation2::new(turn_radians) * half.component_mul(&Vec2::from(to_centre)),
            half,
            corner,
            turn_radians,
        )
    }

    pub(super) fn half_sides(&self) -> Made<Vec2> {
        Ok(self.point(218)?.abs() / 2.0)
    }

    pub(super) fn pocket(&mut self) -> Made {
        if self.cycle.number <= 5 {
            return self.old_pocket();
        }
        let Some(heights) = self.heights()? else { return Ok(()) };
        let (number, home, feed) = (self.cycle.number, self.route.at, self.feed(207)?);
        let milling = Milling {
            heights,
            infeed: self.size(202)?,
            plunge: self.feed_or(206, feed)?,
            feed,
            sense: self.sense(self.number(351)?),
        };
        for outline in self.outlines()? {
            let allowance = self.size(368)?;
            self.room(outline.half_width() - allowance, "pocket or slot")?;
            match number {
                210 | 211 => self.swung_slot(&outline, &milling)?,
                212 | 214 => self.finish_walls(&outline, &milling)?,
                _ => self.rough_and_finish(&outline, &milling, allowance)?,
            }
            self.route.rapid_to(heights.out);
        }
        let end = if matches!(number, 210..=214) { self.point(216)? } else { home };
        self.route.across(end, Rate::Rapid);
        Ok(())
    }

    fn outlines(&self) -> Made<Vec<Outline>> {
        let at = self.route.at;
        Ok(vec![match self.cycle.number {
            210 => rectangle(self.point(216)?, self.half_sides()?, self.half_sides()?.min(), self.radians(224)?)?,
            211 => bend(
                self.point(216)?,
                self.size(244)? / 2.0,
                self.radians(245)?,
                self.radians(248)?,
                self.size(219)? / 2.0,
            )?,
            212 => rectangle(self.point(216)?, self.half_sides()?, self.size(220)?, 0.0)?,
            214 => Outline::circle(self.point(216)?, self.size(223)? / 2.0),
            251 => self.placed_rectangle(self.half_sides()?, self.size(220)?, self.radians(224)?)?,
            252 => Outline::circle(at, self.size(223)? / 2.0),
            253 => {
                let (half, turn) = (self.half_sides()?, self.radians(374)?);
                let to_centre =
                    [0.0, half.x, half.x - half.y, half.y - half.x, -half.x][(self.number(367)? as usize).min(4)];
                rectangle(at + Rotation2::new(turn) * Vec2::x() * to_centre, half, half.min(), turn)?
            }
            _ => {
                let (radius, start, sweep, step) =
                    (self.size(375)? / 2.0, self.radians(376)?, self.radians(248)?, self.radians(378)?);
                let centre = match self.number(367)? {
                    0.0 => self.point(216)?,
                    place => at - Rotation2::new(start + sweep * (place.min(3.0) - 1.0) / 2.0) * Vec2::x() * radius,
                };
                let slots = 0..step_count(self.number(377)?, 1.0)?;
                return slots
                    .map(|slot| bend(centre, radius, start + step * f64::from(slot), sweep, self.size(219)? / 2.0))
                    .collect();
            }
        }])
    }

    /// Cycles 3, 4 and 5.
    fn old_pocket(&mut self) -> Made {
        let Some(heights) = self.old_heights(self.dotted_length(1, 1)?, self.dotted_length(2, 1)?) else {
            return Ok(());
        };
        let (number, home, radius) = (self.cycle.number, self.route.at, self.radius()?);
        let feed = self.dotted_feed(if number == 5 { 5 } else { 6 }, 1)?;
        let milling = Milling {
            heights,
            infeed: self.dotted_length(3, 1)?.abs(),
            plunge: self.dotted_feed(3, 2)?,
            feed,
            sense: self.dotted_sense(),
        };
        let outline = if number == 5 {
            Outline::circle(home, self.dotted_length(4, 1)?.abs())
        } else {
            let (length, width) = (self.dotted_length(4, 1)?, self.dotted_length(5, 1)?.abs());
            let is_second = self.cycle.parts[3].axis.is_some_and(|axis| self.route.plane.second[axis as usize] == 1.0);
            let (half, turn) =
                (Vec2::new(length.abs(), width) / 2.0, if is_second { std::f64::consts::FRAC_PI_2 } else { 0.0 });
            match number {
                3 => rectangle(
                    home + Rotation2::new(turn) * Vec2::x() * (half.x - radius).copysign(length),
                    half,
                    half.min(),
                    turn,
                )?,
                _ => rectangle(home, half, self.dotted_length(6, 2).unwrap_or(0.0).abs(), turn)?,
            }
        };
        self.room(outline.half_width(), "pocket or slot")?;
        if number == 3 {
            slot_fits(&outline, 2.0 * radius)?;
            let mut spine = outline.spine();
            if (spine.point(1.0) - home).norm() < (spine.point(0.0) - home).norm() {
                spine = spine.part(1.0, 0.0);
            }
            self.route.across(spine.point(0.0), Rate::Rapid);
            for level in heights.levels(milling.infeed)? {
                self.route.along_axis(level, milling.plunge).curve(&spine, level, feed);
                spine = spine.part(1.0, 0.0);
            }
            self.wall_lap(&outline, self.sense(1.0), feed)?;
        } else {
            for level in heights.levels(milling.infeed)? {
                self.route.across(home, feed).along_axis(level, milling.plunge);
                outline.clear(&mut self.route, radius, radius, milling.sense, feed)?;
            }
        }
        self.route.rapid_to(heights.safe).across(home, Rate::Rapid);
        Ok(())
    }

    /// Where a finishing lap starts and ends: off the wall, as far as there is room.
    fn lap_home(&self, outline: &Outline) -> Made<(Vec<Curve>, Vec2)> {
        let (radius, ring) = (self.radius()?, outline.ring(self.radius()?));
        let room = (outline.half_width() - radius).clamp(0.0, radius);
        let home = ring
            .first()
            .map_or(outline.spine().point(0.0), |it| it.point(0.0) + crate::contour::left_of(&it.heading(0.0)) * room);
        Ok((ring, home))
    }

    /// From anywhere on the spine.
    fn wall_lap(&mut self, outline: &Outline, sense: f64, feed: Rate) -> Made {
        let ((ring, home), spine) = (self.lap_home(outline)?, outline.spine());
        if spine.radius().is_some() {
            self.route.curve(&spine.part(spine.share_of(&self.route.at, 0.5), 0.5), self.route.height, feed);
        }
        self.route.across(home, feed).lap(&directed(ring, sense), feed);
        Ok(())
    }

    fn finish_walls(&mut self, outline: &Outline, milling: &Milling) -> Made {
        let (Milling { heights, infeed, plunge, feed, sense }, (ring, home)) = (*milling, self.lap_home(outline)?);
        // Where nothing has been roughed, cycles 212 and 214 plunge in the middle.
        let is_solid = matches!(self.cycle.number, 212 | 214)
            && self.length(if self.cycle.number == 212 { 221 } else { 222 })? == 0.0;
        let (ring, start) = (directed(ring, sense), if is_solid { outline.spine().point(0.5) } else { home });
        self.route.hop(heights.out, start, heights.safe);
        for level in heights.levels(infeed)? {
            self.route.across(start, feed).along_axis(level, plunge).across(home, feed).lap(&ring, feed);
        }
        Ok(())
    }

    /// Cycles 210 and 211.
    fn swung_slot(&mut self, outline: &Outline, milling: &Milling) -> Made {
        slot_fits(outline, 3.0 * self.radius()?)?;
        let (Milling { heights, feed, .. }, operation, mut spine) = (*milling, self.number(215)?, outline.spine());
        if operation != 2.0 {
            self.route.hop(heights.out, spine.point(0.0), heights.safe).along_axis(heights.top, feed);
            for level in heights.levels(milling.infeed / 2.0)?.into_iter().chain([heights.bottom]) {
                self.route.curve(&spine, level, feed);
                spine = spine.part(1.0, 0.0);
            }
        }
        match (operation, self.size(338)?) {
            (1.0, _) => Ok(()),
            (0.0, 0.0) => self.wall_lap(outline, milling.sense, feed),
            (_, infeed) => self.finish_walls(outline, &Milling { infeed, ..*milling }),
        }
    }

    /// Cycles 251 to 254.
    fn rough_and_finish(&mut self, outline: &Outline, milling: &Milling, allowance: f64) -> Made {
        let (Milling { heights, sense, .. }, operation, floor) = (*milling, self.number(215)?, self.size(369)?);
        let (radius, stepover, finishing) =
            (self.radius()?, self.stepover(self.number(370)?)?, self.feed_or(385, milling.feed)?);
        let (roughed, start) = (heights.short_by(floor), outline.spine().point(0.0));
        if operation != 2.0 {
            self.route.hop(heights.out, start, heights.safe);
            let mut above = heights.top;
            for level in roughed.levels(milling.infeed)? {
                self.enter(outline, radius + allowance, [above, level], milling)?;
                outline.clear(&mut self.route, radius + allowance, stepover, sense, milling.feed)?;
                // A bend's chord leads over uncut stock.
                let lift =
                    if outline.spine().radius().is_some() { heights.safe } else { level + heights.safe - heights.top };
                self.route.hop(lift, start, level + heights.safe - heights.top);
                above = level;
            }
        }
        if operation != 1.0 && allowance > 0.0 {
            self.finish_walls(
                outline,
                &Milling { heights: roughed, infeed: self.size(338)?, feed: finishing, ..*milling },
            )?;
        }
        if operation != 1.0 && floor > 0.0 {
            self.route
                .hop(if self.route.at == start { self.route.height } else { heights.out }, start, heights.safe)
                .along_axis(heights.bottom, milling.plunge);
            outline.clear(&mut self.route, radius, stepover, sense, finishing)?;
        }
        Ok(())
    }

    /// Down to a level at the start of the spine: straight, on a helix or on ramps, by Q366.
    fn enter(&mut self, outline: &Outline, inset: f64, [above, level]: [f64; 2], milling: &Milling) -> Made {
        let (manner, spine, room) =
            (self.number(366)?, outline.spine(), (outline.half_width() - inset).min(self.radius()? / 2.0));
        let slope = if manner == 0.0 { None } else { self.ramp_slope(366)? };
        let (start, feed) = (self.route.at, milling.feed);
        match slope {
            Some(slope) if (manner == 1.0 || spine.length() < room) && room > 0.05 => {
                let turns = f64::from(step_count(level - above, slope * std::f64::consts::TAU * room)?);
                let route = self.route.across(start + Vec2::x() * room, feed).along_axis(above, milling.plunge);
                route
                    .helix(start, turns * milling.sense, level, feed)
                    .helix(start, milling.sense, level, feed)
                    .across(start, feed);
            }
            Some(slope) if spine.length() > 0.05 => {
                let swings = 2 * step_count(level - above, 2.0 * slope * spine.length())?;
                self.route.along_axis(above, milling.plunge);
                for swing in 1..=swings {
                    let way = if swing % 2 == 1 { spine } else { spine.part(1.0, 0.0) };
                    self.route.curve(&way, above + (level - above) * f64::from(swing) / f64::from(swings), feed);
                }
            }
            _ => _ = self.route.along_axis(level, milling.plunge),
        }
        Ok(())
    }
}

pub(super) fn rectangle(centre: Vec2, half: Vec2, corner: f64, turn_radians: f64) -> Made<Outline> {
    if corner > half.min() + 1e-6 {
        return Err("the corner radius is over half a side: make it smaller".into());
    }
    Ok(Outline::Rectangle { centre, half, corner, turn_radians })
}

fn bend(centre: Vec2, radius: f64, start_radians: f64, sweep_radians: f64, half_width: f64) -> Made<Outline> {
    if radius < half_width || sweep_radians == 0.0 {
        return Err("the slot's pitch circle is smaller than its width, or it spans no angle: check them".into());
    }
    Ok(Outline::Bend { centre, radius, start_radians, sweep_radians, half_width })
}

fn slot_fits(outline: &Outline, most_half_width: f64) -> Made {
    if outline.half_width() > most_half_width + 1e-6 {
        return Err("the slot is too wide for this cycle with this tool: use a larger one, or cycle 253".into());
    }
    Ok(())
}
