//! An operation's path, and the way to it round the section.

use proveout_kinematics::{Bounds, Preference, Source, Vec3, rotation};

use super::formula::Formula;
use super::plan::Task;
use crate::ToolData;
use crate::contour::{Arc, Element, Rate, Style};
use crate::driver::{Driver, Tcp};
use crate::fault::{Blame, Fault, Outcome};

/// Between operations the tip keeps this far from the circle round every section.
const CLEARANCE_MM: f64 = 20.0;
/// The sheets show two decimals, so a half circle's radius may be a little short.
const ARC_SLACK_MM: f64 = 0.01;

pub(super) struct Head<'a> {
    pub driver: Driver<'a>,
    /// Round every section of the batch.
    envelope: Bounds,
    degrees: f64,
}

fn direction(degrees: f64) -> Vec3 {
    rotation(&Vec3::x(), degrees) * Vec3::z()
}

impl<'a> Head<'a> {
    pub fn new(mut driver: Driver<'a>, envelope: Bounds) -> Self {
        driver.tcp = Some(Tcp::default());
        Self { driver, envelope, degrees: 0.0 }
    }

    fn style(&self, source: Source) -> Style {
        Style { source, spindle_rpm: Some(0.0), manner: self.driver.manner, ..Style::default() }
    }

    fn rapid(&mut self, to: Vec3, source: Source) -> Outcome {
        self.driver.run(&Element::line(self.driver.position(), to, self.style(source)))
    }

    fn clear_radius_mm(&self) -> f64 {
        self.envelope.size().norm() / 2.0 + CLEARANCE_MM
    }

    /// Out along the tool axis, to where the whole tool is clear.
    fn above(&self, point: Vec3) -> Vec3 {
        let axis = direction(self.degrees);
        point + axis * (self.clear_radius_mm() - (point - self.envelope.centre()).dot(&axis)).max(0.0)
    }

    /// The tip goes round the sections' centre, and over the top.
    fn turn_to(&mut self, degrees: f64, x_mm: f64, source: Source) -> Outcome {
        if degrees == self.degrees {
            return Ok(());
        }
        self.rapid(self.above(self.envelope.centre() + Vec3::x() * x_mm), source)?;
        for stage in [0.0].into_iter().filter(|_| degrees * self.degrees < 0.0).chain([degrees]).collect::<Vec<_>>() {
            let axes = self.driver.orient(&direction(stage), self.driver.axes(), &Preference::default());
            self.driver.turn(&axes.blame(source)?, Some(self.clear_radius_mm()), &self.style(source))?;
        }
        self.degrees = degrees;
        Ok(())
    }

    /// `left_mm` is where the piece starts.
    pub fn run(&mut self, task: &Task, left_mm: f64) -> Outcome {
        let Task { operation, position_mm, source } = *task;
        let tool = self.driver.find_tool(&ToolData::numbered(operation.tool), source);
        let radius = tool.compensation_mm().unwrap_or(0.0);
        let within = |message: String| Fault::at(source, format!("in the operation {}: {message}", operation.name));
        let value = |formula: &Formula| formula.value(&["R", "D"], &[radius, 2.0 * radius]).map_err(within);
        let origin = Vec3::new(left_mm + position_mm, value(&operation.origin[0])?, value(&operation.origin[1])?);
        let in_job = |point: Vec3| origin + rotation(&Vec3::x(), operation.angle) * point;
        let [x, y, z] = operation.approach.each_ref().map(value);
        let (mut at, mut feed) = (Vec3::new(x?, y?, z?), None);

        if !self.driver.holds(&tool) {
            self.turn_to(0.0, self.driver.position().x, source)?;
            self.driver.change_tool(tool, proveout_kinematics::AxisName::Z, source)?;
        }
        self.turn_to(operation.angle, in_job(at).x, source)?;
        self.rapid(self.above(in_job(at)), source)?;
        self.rapid(in_job(at), source)?;
        for step in &operation.moves {
            let from = in_job(at);
            for (axis, given) in [&step.x, &step.y, &step.z].into_iter().enumerate() {
                at[axis] = given.as_ref().map_or(Ok(at[axis]), value)?;
            }
            feed = step.f.or(feed);
            let rate = match feed {
                Some(mm) => Rate::PerMinute { mm, degrees: mm },
                None if in_job(at) == from => Rate::Rapid,
                None => return Err(within("the first move has no feed: add `f`".into())),
            };
            let mut element = Element::line(from, in_job(at), Style { rate, ..self.style(source) });
            if let Some((radius, sense)) =
                step.ccw.as_ref().map(|it| (it, 1.0)).or(step.cw.as_ref().map(|it| (it, -1.0)))
            {
                let (radius, ends) = (value(radius)?, [element.from, element.to]);
                if radius < 0.0 {
                    return Err(within(format!("an arc's radius comes to {radius} mm: use a smaller tool")));
                }
                // A hole that is as wide as the tool leaves it nowhere to go.
                if radius > 0.0 || element.from != element.to {
                    let arc = Arc::by_radius(radius, ends, direction(self.degrees), sense, ARC_SLACK_MM);
                    element.arc = Some(arc.map_err(within)?);
                }
            }
            self.driver.run(&Element { dwell_seconds: step.dwell.unwrap_or(0.0), ..element })?;
        }
        self.rapid(self.above(in_job(at)), source)
    }
}
