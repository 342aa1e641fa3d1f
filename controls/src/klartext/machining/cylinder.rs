//! Cycles 27, 28, 29 and 39. The path is worked out on the unrolled surface, and then wrapped round the cylinder.

use proveout_kinematics::{AxisName, CHORD_TOLERANCE_MM, Side, Source, Vec3};

use super::super::Control;
use super::super::parameters::Parameter;
use super::super::sketch::{Sketch, Unrolling};
use super::call::{Call, Made};
use super::definition::Definition;
use crate::contour::{Element, Rate, Style, Vec2, beside};
use crate::cycles::{directed, levels};
use crate::fault::{Fault, Outcome};

impl Control<'_> {
    pub(super) fn cylinder_cycle(&mut self, cycle: &Definition, source: Source) -> Outcome {
        let (tool, machine) = (self.tool_plane().normal, self.driver.machine());
        let frame = self.driver.job_from_working.turn;
        let rotary = machine
            .rotaries()
            .next()
            .filter(|axis| axis.side == Side::Table)
            .map(|axis| (axis.name, frame.tr_mul(&axis.direction)));
        let (rotary, direction) = rotary
            .filter(|(_, direction)| direction.amax() > 0.999_999 && direction.dot(&tool).abs() < 1e-6)
            .ok_or_else(|| {
                Fault::at(
                    source,
                    "the tool must point at a rotary table's axis for this cycle: check the machine and the tool axis",
                )
            })?;
        let [radius, in_lengths] = [16, 17].map(|number| self.parameters.get(Parameter::Q(number)).unwrap_or(0.0));
        if radius <= 0.0 {
            return Err(Fault::at(source, "the cylinder's radius is 0: check Q16"));
        }
        let scale = if in_lengths == 1.0 { 1.0 } else { radius.to_radians() };
        let unrolling = Unrolling { rotary, along: AxisName::MAIN[direction.iamax()], scale, names_rotary: false };
        let sketch = self.sketches(1, Some(unrolling), source)?.remove(0);
        self.run_route(cycle, Vec3::zeros(), source, |call| call.on_cylinder(&sketch, &unrolling))
    }
}

impl Call<'_, '_> {
    fn on_cylinder(&mut self, sketch: &Sketch, unrolling: &Unrolling) -> Made {
        let (depth, surface, tool, allowance) = (self.length(1)?, self.length(16)?, self.radius()?, self.length(3)?);
        let (safe, plunge, feed, side) =
            (surface + self.size(6)?, self.feed(11)?, self.feed(12)?, sketch.side.unwrap_or(1.0));
        let walls = |offset: f64| {
            Ok::<_, String>(vec![
                beside(&sketch.curves, side * offset)?,
                directed(beside(&sketch.curves, -side * offset)?, -1.0),
            ])
        };
        let paths = match self.cycle.number {
            28 => [vec![sketch.curves.clone()], walls(-self.room(self.size(20)? / 2.0 - allowance, "slot")?)?].concat(),
            29 => walls(self.size(20)? / 2.0 + tool + allowance)?,
            _ => vec![beside(&sketch.curves, sketch.side.map_or(0.0, |side| side * (tool + allowance)))?],
        };
        let mut last = Vec2::zeros();
        let mut go = |call: &mut Self, point: Vec2, height: f64, rate: Rate| {
            let (mut extras, mut to) = (*call.control.driver.axes(), call.route.plane.normal * height);
            extras[unrolling.rotary] =
                call.control.rotary.true_position((point.x / surface).to_degrees(), unrolling.rotary);
            to[unrolling.along as usize] = point.y;
            // The feed is measured on the surface.
            let rate = match (rate, (point - last).norm()) {
                (Rate::PerMinute { mm, .. }, length) if length > 0.0 => Rate::Seconds(length * 60.0 / mm),
                _ => rate,
            };
            call.route
                .push(Element { extras: Some(extras), ..Element::line(to, to, Style { rate, ..call.route.style }) });
            last = point;
        };
        self.route.rapid_to(self.route.height.max(safe));
        for level in levels(surface, surface + depth, self.length(10)?)?.into_iter().filter(|_| depth != 0.0) {
            for path in &paths {
                let start = path[0].point(0.0);
                for (height, rate) in [(self.route.height, Rate::Rapid), (safe, Rate::Rapid), (level, plunge)] {
                    go(self, start, height, rate);
                }
                for curve in path.iter().take(if self.route.is_full() { 0 } else { usize::MAX }) {
                    let chords = curve.radius().map_or(1.0, |radius| {
                        (curve.length() / (4.0 * CHORD_TOLERANCE_MM * radius).sqrt()).ceil().clamp(1.0, 1e4)
                    });
                    (1..=chords as u32).for_each(|chord| go(self, curve.point(f64::from(chord) / chords), level, feed));
                }
                self.route.rapid_to(safe);
            }
        }
        Ok(())
    }
}
