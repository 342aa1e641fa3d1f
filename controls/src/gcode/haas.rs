//! Haas's own cycles: round pockets (G12, G13) and patterns of holes (G70 to G72).

use super::Control;
use super::block::Block;
use super::motion::spoke_at;
use crate::contour::{Curve, Plane, Rate, Vec2};
use crate::cycles::{Route, levels, step_count};
use crate::fault::{Blame, Fault, Outcome};

impl Control<'_> {
    /// The block's L, which is 1 if it has none.
    fn count(&self, block: &Block) -> Outcome<u32> {
        let count = self.whole(block, b'L')?.unwrap_or(1);
        step_count(f64::from(count), 1.0).map(|_| count).blame(block.source)
    }

    /// `sense` is 1 for counter-clockwise.
    pub(super) fn round_pocket(&mut self, block: &Block, sense: f64) -> Outcome {
        let (source, refuse) = (block.source, |message: &str| Err(Fault::at(block.source, message)));
        self.refuse_compensation("a round pocket", true, source)?;
        self.begin_work(block)?;
        let [first, last, step, z] = b"IKQZ".map(|letter| self.length_mm(block, letter));
        let walls = match (first, last, step.filter(|&it| it > 0.0)) {
            (Some(only), None, _) => vec![only],
            (Some(first), Some(last), Some(step)) if last > first => {
                [vec![first], levels(first, last, step).blame(source)?].concat()
            }
            (Some(first), Some(last), _) if last == first => vec![first],
            _ => return refuse("the pocket needs its radius I, and with a larger K a step Q: check them"),
        };
        let register = self.tooling.d_register;
        let radius = self.register_mm(register, f64::INFINITY, source)?
            / self.transforms.whole.working_direction(&Plane::across(2).first).norm();
        if walls[0] < radius - 1e-9 {
            return refuse("the tool is too large for the pocket's first circle: use a smaller one, or raise I");
        }
        let (feed, centre) = (self.feed_rate(block)?, self.work_target(block, Some(2))?.main().xy());
        let mut route = Route::new(Plane::across(2), &self.here.main(), self.style(Rate::Rapid, source));
        route.across(centre, Rate::Rapid);
        for _ in 0..if self.modes.incremental { self.count(block)? } else { 1 } {
            let depth = z.map_or(route.height, |z| if self.modes.incremental { route.height + z } else { z });
            route.along_axis(depth, feed);
            for start in
                walls.iter().map(|wall| centre + Vec2::x() * (wall - radius)).filter(|start| (start - centre).x > 1e-6)
            {
                route.half_circle(start, sense, depth, feed).curve(
                    &Curve::arc(centre, start, sense * std::f64::consts::TAU),
                    depth,
                    feed,
                );
            }
            route.half_circle(centre, sense, depth, feed);
            if route.is_full() {
                break;
            }
        }
        self.run_route(route, block)
    }

    pub(super) fn hole_pattern(&mut self, block: &Block, code: i32) -> Outcome {
        let lacks = |what: &str| Fault::at(block.source, format!("the pattern needs {what}: add it"));
        self.holes.code().ok_or_else(|| lacks("a canned cycle before it"))?;
        self.begin_work(block)?;
        let (length, count) = (self.length_mm(block, b'I').ok_or_else(|| lacks("I"))?, self.count(block)?);
        let first = self.degrees(block, b'J').unwrap_or(0.0);
        let step = match code {
            710 => self.degrees(block, b'K').ok_or_else(|| lacks("K"))?,
            _ => 360.0 / f64::from(count),
        };
        let (plane, origin) = (Plane::across(self.modes.plane), self.work_target(block, Some(self.modes.plane))?);
        for index in (0..count).map(f64::from) {
            let spoke =
                if code == 720 { spoke_at(length * index, first) } else { spoke_at(length, first + step * index) };
            self.hole(origin.with_main(&(origin.main() + plane.raise(&spoke, 0.0))), block)?;
        }
        Ok(())
    }
}
