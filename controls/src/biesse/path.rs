//! Chamfers, fillets and radius compensation by this control's rules (manual, A.3.13 and A.6), in the job frame.
//!
//! How a corner or a lead is made depends on the element after it, so a compensated profile is gathered first.

use proveout_kinematics::Vec3;

use crate::contour::{Arc, ArcFeed, Contour, Corner, Curve, Element, Ending, Entry, Lead, Plane, cut_corner, left_of};
use crate::driver::Driver;
use crate::fault::{Blame, Fault, Outcome};

const MOST_ELEMENTS: usize = 1_000_000;
/// Below this a mitre and an arc differ by less than a chord does.
const KINK_DEGREES: f64 = 2.0;

#[derive(Clone, Copy)]
pub(super) struct Stroke {
    pub element: Element,
    /// How far left of it the tool's centre runs, seen from above.
    pub left_mm: Option<f64>,
    /// At its end.
    pub corner: Option<Corner>,
    pub may_mitre: bool,
    /// Its block names neither X nor Y, so they stay where they are.
    pub is_upright: bool,
}

#[derive(Default)]
pub(super) struct Path {
    /// It waits for the other leg of its corner.
    held: Option<Stroke>,
    /// The lead-in, and the profile after it.
    profile: Vec<Stroke>,
    /// The direction in which a profile ended, until the tool has left it.
    leaving: Option<Vec3>,
}

impl Path {
    pub fn push(&mut self, mut stroke: Stroke, driver: &mut Driver) -> Outcome {
        if let Some(mut held @ Stroke { corner: Some(corner), .. }) = self.held.take() {
            let style = held.element.style;
            let between = cut_corner(&corner, style, [&mut held.element, &mut stroke.element], &Plane::across(2));
            let between = between.blame(style.source)?.map(|element| Stroke { element, ..held });
            [held].into_iter().chain(between).try_for_each(|stroke| self.pass_on(stroke, driver))?;
        }
        match stroke.corner {
            Some(_) => self.held = Some(stroke),
            None => self.pass_on(stroke, driver)?,
        }
        Ok(())
    }

    /// Runs all that waits. A profile ends square to its last element.
    pub fn finish(&mut self, driver: &mut Driver) -> Outcome {
        self.run_profile(driver)?;
        self.leaving = None;
        self.held.take().map_or(Ok(()), |held| {
            Err(Fault::at(held.element.style.source, "a corner needs a line or arc just after it: add one"))
        })
    }

    /// For a program that has stopped.
    pub fn drop_corner(&mut self) {
        self.held = None;
    }

    fn pass_on(&mut self, stroke: Stroke, driver: &mut Driver) -> Outcome {
        let (Stroke { element, left_mm, .. }, source) = (stroke, stroke.element.style.source);
        if self.profile.first().is_some_and(|lead| lead.left_mm == left_mm) {
            self.profile.push(stroke);
            let endless =
                || format!("compensation has been on for {MOST_ELEMENTS} blocks: look for a loop with no end");
            return if self.profile.len() > MOST_ELEMENTS { Err(Fault::at(source, endless())) } else { Ok(()) };
        }
        self.run_profile(driver)?;
        let tool = driver.position();
        if stroke.is_upright {
            return driver.run(&Element { to: Vec3::new(tool.x, tool.y, element.to.z), ..element });
        }
        let leaving = self.leaving.take().filter(|_| element.arc.is_some());
        if left_mm.is_some() && (element.arc.is_some() || Plane::across(2).curve(&element).is_some()) {
            if leaving.is_some() {
                let message = "compensation changes side on an arc: one arc stands in for the control's two";
                driver.assume(source, message.into());
            }
            self.profile.push(stroke);
            return Ok(());
        }
        if let Some(heading) = leaving {
            let arc = Arc::tangent(heading, [tool, element.to], Vec3::z()).blame(source)?;
            return driver.run(&Element { from: tool, arc, ..element });
        }
        run_as_written(&element, driver)
    }

    fn run_profile(&mut self, driver: &mut Driver) -> Outcome {
        let (strokes, plane) = (std::mem::take(&mut self.profile), Plane::across(2));
        let Some((&Stroke { element: lead, left_mm: Some(left_mm), .. }, strokes)) = strokes.split_first() else {
            return Ok(());
        };
        let curves: Vec<(usize, Curve)> =
            strokes.iter().enumerate().filter_map(|(place, it)| Some((place, plane.curve(&it.element)?))).collect();
        let mut elements: Vec<Element> = strokes.iter().map(|stroke| stroke.element).collect();
        for pair in curves.windows(2).filter(|pair| strokes[pair[1].0].may_mitre) {
            elements[pair[0].0].style.ending = ending(&pair[0].1, &pair[1].1, left_mm);
        }
        match curves.first() {
            None => run_as_written(&lead, driver)?,
            // A circular lead ignores its own radius and sense, and comes in tangent to the tool's path.
            Some((_, first)) if lead.arc.is_some() => {
                let (from, heading) = (driver.position(), first.heading(0.0));
                let to = plane.raise(&(first.point(0.0) + left_of(&heading) * left_mm), lead.to.z);
                let back =
                    Arc::tangent(plane.raise(&-heading, 0.0), [to, from], plane.normal).blame(lead.style.source)?;
                let arc = back.map(|arc| Arc { sweep_radians: -arc.sweep_radians, ..arc });
                driver.run(&Element { from, to, arc, ..lead })?;
            }
            Some(_) => {}
        }
        let entry = Entry { lead: Lead::Direct, element: Element { arc: None, ..lead }, approach: lead.style };
        let mut contour = Contour::default();
        contour.begin(&plane, left_mm.signum(), left_mm.abs(), entry, driver)?;
        for mut element in elements {
            element.style.arc_feed = ArcFeed::EdgeWhereSlower;
            contour.pass_on(element, driver)?;
        }
        self.leaving = curves.last().map(|(_, last)| plane.raise(&last.heading(1.0), 0.0));
        contour.finish(driver)
    }
}

/// After a change of spindle the tool may not be at an arc's start.
fn run_as_written(element: &Element, driver: &mut Driver) -> Outcome {
    if element.arc.is_some() && (driver.position() - element.from).norm() > 1e-3 {
        driver.run(&Element::line(element.from, element.from, element.style))?;
    }
    driver.run(element)
}

/// Under G69 an outside corner is mitred up to an angle that depends on how many of its legs are arcs.
fn ending(first: &Curve, second: &Curve, left_mm: f64) -> Ending {
    let (arriving, leaving) = (first.heading(1.0), second.heading(0.0));
    let outward = -arriving.perp(&leaving).atan2(arriving.dot(&leaving)).to_degrees() * left_mm.signum();
    let arcs = [first, second].iter().filter_map(|curve| curve.radius()).count();
    match outward - 1e-6 {
        degrees if degrees < KINK_DEGREES || degrees > [120.0, 90.0, 10.0][arcs] => Ending::Roll,
        degrees if arcs == 0 && degrees < 90.0 => Ending::Mitre,
        _ => Ending::Intersect,
    }
}
