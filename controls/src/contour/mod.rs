//! From programmed elements to the path of the tool's centre: fillets and chamfers first, then compensation.
//!
//! Both need to see what comes next, so elements wait here. Call [`Contour::finish`] before asking the
//! [`Driver`] where the tool is.

mod compensation;
mod corner;
mod curve;
mod element;
mod lead;
mod look_ahead;
mod offset;

use proveout_kinematics::Vec3;

use crate::driver::Driver;
use crate::fault::{Blame, Fault, Outcome};
use compensation::{Compensation, Touch};
pub(crate) use compensation::{Entry, Exit};
pub(crate) use corner::{Corner, cut as cut_corner};
pub(crate) use curve::{Curve, Plane, Vec2, left_of};
pub(crate) use element::{Arc, ArcFeed, Element, Ending, Rate, SAME_POINT_MM, Style};
pub(crate) use lead::Lead;
pub(crate) use look_ahead::beside;

/// What rounding to a program's last decimal can do to a length.
const ROUNDING_MM: f64 = 0.002;
/// A kink under 0.01 degree counts as tangent.
const TANGENT_RADIANS: f64 = 1.75e-4;

#[derive(Default)]
pub(crate) struct Contour {
    /// The last element, which a corner may yet shorten.
    held: Option<Element>,
    corner: Option<(Corner, Style, Plane)>,
    compensation: Option<Compensation>,
    heading: Vec3,
}

impl Contour {
    /// The direction in which the last element that moved across `plane` ended.
    pub fn heading(&self) -> Vec3 {
        self.heading
    }

    pub fn push(&mut self, mut element: Element, plane: &Plane, driver: &mut Driver) -> Outcome {
        if plane.flat(&element.end_heading()).norm_squared() > SAME_POINT_MM.powi(2) {
            self.heading = element.end_heading();
        }
        let mut between = None;
        if let (Some((corner, style, plane)), Some(held)) = (self.corner.take(), &mut self.held) {
            between = corner::cut(&corner, style, [held, &mut element], &plane).blame(style.source)?;
        }
        if let Some(held) = self.held.replace(element) {
            self.pass_on(held, driver)?;
        }
        between.map_or(Ok(()), |element| self.pass_on(element, driver))
    }

    /// Takes an element that no corner will shorten.
    pub fn pass_on(&mut self, element: Element, driver: &mut Driver) -> Outcome {
        match &mut self.compensation {
            Some(compensation) => compensation.push(element),
            None => driver.run(&element),
        }
    }

    /// Cuts the corner between the last element and the next. Straight after the move that starts compensation,
    /// a fillet is a tangential approach instead.
    pub fn corner(&mut self, corner: Corner, style: Style, plane: &Plane) -> Outcome {
        match (&mut self.compensation, corner) {
            _ if self.held.is_some() && self.corner.is_none() => self.corner = Some((corner, style, *plane)),
            (Some(compensation), Corner::Fillet { radius_mm })
                if self.held.is_none() && compensation.is_at_entry() && compensation.entry.lead == Lead::Direct =>
            {
                let Entry { element, .. } = compensation.entry;
                let lead = Lead::LineAndArc { radius_mm };
                compensation.entry = Entry { lead, element: Element { style, ..element }, approach: element.style };
            }
            _ => return Err(Fault::at(style.source, "a corner needs a line or arc just before it: add one")),
        }
        Ok(())
    }

    /// Starts compensation. `side` is 1 for a tool left of the contour, else -1.
    pub fn begin(&mut self, plane: &Plane, side: f64, radius_mm: f64, entry: Entry, driver: &mut Driver) -> Outcome {
        self.finish(driver)?;
        self.heading = if entry.lead == Lead::Direct { entry.element.end_heading() } else { Vec3::zeros() };
        self.compensation = Some(Compensation::new(*plane, side, radius_mm, entry));
        Ok(())
    }

    /// Ends compensation and leaves the contour. A fillet just before is a tangential departure.
    /// With compensation off, the tool counts as right of the contour.
    pub fn leave(&mut self, mut exit: Exit, plane: &Plane, driver: &mut Driver) -> Outcome {
        if let (Some((Corner::Fillet { radius_mm }, lead_style, _)), Lead::Direct) = (self.corner, exit.lead) {
            exit = Exit { lead: Lead::LineAndArc { radius_mm }, lead_style, ..exit };
            self.corner = None;
        }
        let heading = plane.flat(&self.heading).try_normalize(0.0);
        let touch = self.run_held(driver)?.or_else(|| {
            let contact = lead::Contact { point: plane.flat(&driver.position()), heading: heading?, side: -1.0 };
            Some(Touch { contact, pitch: 0.0 })
        });
        self.heading = if exit.lead == Lead::Direct { exit.element.end_heading() } else { Vec3::zeros() };
        match touch {
            Some(touch) => touch.leave(&exit, plane, driver),
            None if exit.lead == Lead::Direct => driver.run(&exit.element),
            None => Err(Fault::at(exit.lead_style.source, "no contour comes before this departure: add one")),
        }
    }

    /// Runs all that waits. Compensation ends square to the last element.
    pub fn finish(&mut self, driver: &mut Driver) -> Outcome {
        self.run_held(driver).map(|_| ())
    }

    fn run_held(&mut self, driver: &mut Driver) -> Outcome<Option<Touch>> {
        if let Some(held) = self.held.take() {
            self.pass_on(held, driver)?;
        }
        let touch = self.compensation.take().map_or(Ok(None), |compensation| compensation.run(driver))?;
        match self.corner.take() {
            Some((_, style, _)) => Err(Fault::at(style.source, "a corner needs a line or arc just after it: add one")),
            None => Ok(touch),
        }
    }
}
