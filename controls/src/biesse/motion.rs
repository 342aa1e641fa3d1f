//! The moves of an ordinary block.

use proveout_kinematics::{Engagement, Manner, Source, Tolerance, Vec3};

use super::Control;
use super::arcs::{self, SLACK_MM};
use super::assisted::Given;
use super::block::Block;
use super::path::Stroke;
use super::state::AXES;
use crate::contour::{Corner, Element, Plane, Rate, SAME_POINT_MM, Style, Vec2};
use crate::fault::{Blame, Fault, Outcome};
use crate::transform::Transform;

const USUAL_M_PER_MIN: f64 = 2.0;
/// A G0 move of one axis at no more than this is taken to be work.
const FASTEST_FEED_M_PER_MIN: f64 = 15.0;

fn rate(m_per_min: f64) -> Rate {
    Rate::PerMinute { mm: m_per_min * 1000.0, degrees: m_per_min * 1000.0 }
}

impl Control<'_> {
    pub(super) fn style(&self, rate: Rate, source: Source) -> Style {
        let tolerance = if self.state.stops_at_corners { Tolerance::Mm(0.0) } else { Tolerance::default() };
        let rpm = self.state.values.number("S").filter(|_| self.head.is_router).unwrap_or(0.0);
        Style {
            source,
            rate,
            spindle_rpm: self.head.is_turning.then_some(rpm),
            // Spindles that are drawn up neither cut nor collide.
            engagement: if self.head.is_drawn_up { Engagement::Probing } else { Engagement::Usual },
            manner: Manner { tolerance, ..self.driver.manner },
            ..Style::default()
        }
    }

    /// The speed that was last given by one of these names, else `F`. In a cycle's field, 0 stands for none.
    pub(super) fn feed(&mut self, names: &[&str], source: Source) -> Outcome<Rate> {
        let values = &self.state.values;
        match values.number(values.latest(names)).filter(|&it| it != 0.0).or(values.number("F")) {
            Some(speed) if (1e-6..1e6).contains(&speed) => Ok(rate(speed)),
            Some(speed) => Err(Fault::at(source, format!("a speed of {speed} m/min cannot be run: give one above 0"))),
            None => {
                let message =
                    format!("no speed is given, so {USUAL_M_PER_MIN} m/min stands in for the machine's: add F or VF");
                self.driver.assume(source, message);
                Ok(rate(USUAL_M_PER_MIN))
            }
        }
    }

    /// Where the last programmed X and Y lie, at the present height.
    fn programmed_point(&self, frame: &Transform) -> Vec3 {
        let here = frame.programmed(&self.here);
        let [x, y] = [0, 1].map(|axis| self.state.values.number(AXES[axis]).unwrap_or(here[axis]));
        frame.working(&Vec3::new(x, y, here.z))
    }

    fn positioning_rate(&self, travel: Vec3) -> Rate {
        let mut moving = (0..3).filter(|&axis| travel[axis].abs() > SAME_POINT_MM);
        let speed = moving.next().and_then(|axis| self.state.values.number(["FX", "FY", "FZ"][axis]));
        speed
            .filter(|&it| it > 1e-6 && it <= FASTEST_FEED_M_PER_MIN && moving.next().is_none())
            .map_or(Rate::Rapid, rate)
    }

    /// Positive where the tool runs left of the path, seen from above.
    fn compensation_mm(&self, frame: &Transform, source: Source) -> Outcome<Option<f64>> {
        let Some(side) = self.state.side else { return Ok(None) };
        let radius_mm = match self.head.selected.first() {
            Some(outlet) if outlet.axis.z > 0.9999 => outlet.tool.compensation_mm().unwrap_or(0.0),
            Some(_) => return Err(Fault::at(source, "a level spindle's correction is machine data: use G40")),
            None => return Err(Fault::at(source, "compensation needs a spindle: select one first")),
        };
        Ok(Some(if frame.mirrors(&Vec3::z()) { -side } else { side } * radius_mm))
    }

    fn corner(&self, block: &Block, frame: &Transform) -> Option<Corner> {
        let size = |name: &str| {
            let size = block.given(name, &self.state).filter(|&size| size != 0.0)?;
            Some(frame.working_direction(&(Vec3::x() * size)).norm())
        };
        let chamfer = |leg_mm| Corner::Chamfer { leg_mm, transform: Transform::default(), takes_arcs: false };
        size("BR").map(|radius_mm| Corner::Fillet { radius_mm }).or(size("BM").map(chamfer))
    }

    pub(super) fn motion(&mut self, block: &Block, source: Source) -> Outcome {
        let gives = |names: &[&str]| names.iter().any(|name| block.gives(name, &self.state));
        let is_assisted = block.joint.is_some()
            || gives(&["BA", "BL"])
            || self.sequence.open().is_some() && gives(&["X", "Y", "I", "J", "R"]);
        let is_level = is_assisted || gives(&["X", "Y"]) || self.state.mode > 1 && gives(&["Z"]) && gives(&["I", "J"]);
        let parks = block.parks.or(block.parks_aside.then_some(0.0));
        if !is_level && !gives(&["Z"]) && parks.is_none() {
            return Ok(());
        }
        if !is_assisted {
            self.refuse_open_sequence(source)?;
        }
        if let Some(axis) = ["B", "C"].into_iter().find(|&it| block.given(it, &self.state).is_some_and(|it| it != 0.0))
        {
            return Err(super::other_axis(axis, source));
        }
        if parks.is_some() {
            self.path.finish(&mut self.driver)?;
        }
        let (frame, from) = (self.state.job_from_program(), self.here);
        self.driver.show_datum(&frame);
        let mut to = if is_level { self.programmed_point(&frame) } else { from };
        if let Some(below_mm) = parks {
            to.z = self.driver.position().z + self.driver.headroom_mm() - below_mm;
            self.state.values.correct("Z", frame.programmed(&to).z);
        } else if let Some(z) = block.given("Z", &self.state) {
            to.z = frame.working(&(Vec3::z() * z)).z;
        }
        let rate = match self.state.mode {
            // Parking is no work, whatever the mode, unless there is a speed to run it at.
            1.. if parks.is_none() || self.state.values.number("F").is_some() => self.feed(&[], source)?,
            _ => self.positioning_rate(to - from),
        };
        if rate != Rate::Rapid && parks.is_none() && self.head.is_drawn_up {
            self.driver.assume(source, "no spindle is selected, so feed moves cut nothing: check T, TH and TP".into());
        }
        let stroke = Stroke {
            element: Element::line(from, to, self.style(rate, source)),
            left_mm: if parks.is_some() { None } else { self.compensation_mm(&frame, source)? },
            corner: self.corner(block, &frame),
            may_mitre: !self.state.rounds_corners,
            is_upright: !is_level,
        };
        self.outside_bore = None;
        if is_assisted {
            return self.assisted(block, stroke, &frame);
        }
        if self.state.mode < 2 || !is_level {
            return self.stroke(stroke);
        }
        let line = Element { from: frame.programmed(&from), to: frame.programmed(&to), ..stroke.element };
        let curves = arcs::curves(line, frame.programmed_direction(&self.heading), &self.state).blame(source)?;
        curves.iter().enumerate().try_for_each(|(place, &curve)| {
            let (element, corner) =
                (frame.element(curve).blame(source)?, stroke.corner.filter(|_| place + 1 == curves.len()));
            self.stroke(Stroke { element, corner, ..stroke })
        })
    }

    fn stroke(&mut self, stroke: Stroke) -> Outcome {
        if stroke.element.end_heading().xy().norm() > SAME_POINT_MM {
            self.heading = stroke.element.end_heading();
        }
        self.here = stroke.element.to;
        self.path.push(stroke, &mut self.driver)
    }

    pub(super) fn dwell(&mut self, seconds: f64, source: Source) -> Outcome {
        self.refuse_open_sequence(source)?;
        self.driver.assume(source, "the manual gives no unit for D: it is taken to be seconds".into());
        let element =
            Element { dwell_seconds: seconds, ..Element::line(self.here, self.here, self.style(Rate::Rapid, source)) };
        let left_mm = self.compensation_mm(&self.state.job_from_program(), source)?;
        self.stroke(Stroke { element, left_mm, corner: None, may_mitre: false, is_upright: true })
    }

    pub(super) fn refuse_open_sequence(&self, source: Source) -> Outcome {
        self.sequence.open().map_or(Ok(()), |(stroke, _)| {
            let line = stroke.element.style.source.line;
            Err(Fault::at(
                source,
                format!("the assisted geometry of line {line} is not solved yet: give it an end first"),
            ))
        })
    }

    /// A word that is left out is unknown here, not modal.
    fn assisted(&mut self, block: &Block, stroke: Stroke, frame: &Transform) -> Outcome {
        let (source, mode, given) =
            (stroke.element.style.source, self.state.mode, |name| block.given(name, &self.state));
        if !(1..=5).contains(&mode) {
            return Err(Fault::at(source, "assisted geometry takes G1 to G5 only: change the mode"));
        }
        let own = Given {
            sense: (mode > 1).then(|| arcs::sense(mode)),
            end: [given("X"), given("Y")],
            centre: given("I").zip(given("J")).map(|(x, y)| Vec2::new(x, y)),
            radius: given("R"),
            degrees: given("BA"),
            length: given("BL"),
            joint: block.joint,
        };
        let (tag, slack) = ((stroke, given("Z")), SLACK_MM / self.state.values.unit_mm());
        for (curve, (stroke, z)) in
            self.sequence.push(own, tag, frame.programmed(&self.here).xy(), slack).blame(source)?
        {
            let start = frame.programmed(&self.here).z;
            let element = Plane::across(2).element(&curve, [start, z.unwrap_or(start)], stroke.element.style);
            (0..2).for_each(|axis| self.state.values.correct(AXES[axis], element.to[axis]));
            self.stroke(Stroke { element: frame.element(element).blame(source)?, ..stroke })?;
        }
        Ok(())
    }
}
