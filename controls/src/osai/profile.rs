//! G40 to G42, and the corners `r` and `b`: the way of an element from its block to the driver.
//!
//! Corners are sharp. The G41 block ends square to the next element, and the G40 block is offset to its end.

use proveout_kinematics::{Axes, Source};

use super::Series10;
use super::words::Words;
use crate::contour::{Contour, Corner, Element, Entry, Lead, Plane, Rate, Style};
use crate::driver::Driver;
use crate::fault::{Fault, Outcome};

/// So many blocks in a row may move only outside the plane.
const MOST_OUTSIDE: u32 = 2;

#[derive(Default)]
pub(super) struct Profile {
    contour: Contour,
    /// 1 under G41, and -1 under G42.
    pub side: Option<f64>,
    /// The side and the plane that the contour is being gathered for. A mirror turns the plane over.
    running: Option<(f64, Plane)>,
    outside: u32,
    /// After a profile, the tool stays beside it until a block names an axis of this plane.
    pub lingers: Option<Plane>,
}

impl Profile {
    pub fn has_begun(&self) -> bool {
        self.running.is_some()
    }
}

impl Series10<'_> {
    pub(super) fn refuse_in_profile(&self, what: &str, source: Source) -> Outcome {
        match self.profile.side {
            Some(_) => Err(Fault::at(source, format!("{what} is not allowed under G41 or G42 (NC024): add G40 first"))),
            None if self.gtl.is_open() => {
                Err(Fault::at(source, format!("{what} is not allowed under G21: add G20 first")))
            }
            None => Ok(()),
        }
    }

    /// For whatever may move the machine.
    fn on_contour(&mut self, action: impl FnOnce(&mut Contour, &mut Driver) -> Outcome) -> Outcome {
        let (contour, driver) = (&mut self.profile.contour, &mut self.core.driver);
        match &mut self.wrap {
            Some(wrap) => wrap.run(driver, |driver| action(contour, driver)),
            None => action(contour, driver),
        }
    }

    fn working_plane(&self, source: Source) -> Outcome<Plane> {
        let plane = self.plane(source)?;
        let [first, second] = [plane.first, plane.second].map(|axis| self.frames.whole.working_direction(&axis));
        Ok(Plane::with_normal(first.cross(&second).normalize()))
    }

    /// Takes an element in programmed coordinates, and the point that it leads to.
    pub(super) fn travel(&mut self, to: &Axes, programmed: Element, names_plane: bool) -> Outcome {
        let (source, style) = (programmed.style.source, programmed.style);
        let element =
            self.frames.whole.element(programmed).map_err(|why| Fault::at(source, format!("{why} (NC087)")))?;
        self.core.here = self.working_target(to, source)?;
        let element = Element { extras: Some(self.core.here), ..element };
        if style.rate != Rate::Rapid {
            self.note_corrector_in_use(source)?;
        }
        let Some(side) = self.profile.side.filter(|_| names_plane || self.profile.has_begun()) else {
            return self.travel_freely(element, names_plane);
        };
        let plane = self.working_plane(source)?;
        let goes_on = |&(own_side, own): &(f64, Plane)| own_side == side && (own.normal - plane.normal).norm() < 1e-9;
        if self.profile.running.is_some_and(|running| goes_on(&running) || !names_plane) {
            self.profile.outside = if names_plane { 0 } else { self.profile.outside + 1 };
            if self.profile.outside > MOST_OUTSIDE {
                let message =
                    "three blocks in a row move only outside the plane of compensation (NC091): join two of them";
                return Err(Fault::at(source, message));
            }
            return self.on_contour(|contour, driver| contour.push(element, &plane, driver));
        }
        let changes_side = self.profile.has_begun();
        if changes_side {
            let message = "where compensation changes its side, the tool is taken to step straight across the profile";
            self.core.driver.assume(source, message.into());
        } else if element.arc.is_some() {
            return Err(Fault::at(source, "compensation cannot start on an arc: start it with G0 or G1"));
        }
        let left_mm = side * self.compensation_mm(source)?;
        let first = if changes_side { Element::line(element.from, element.from, style) } else { element };
        let entry = Entry { lead: Lead::Direct, element: first, approach: style };
        (self.profile.running, self.profile.outside, self.profile.lingers) = (Some((side, plane)), 0, None);
        self.on_contour(|contour, driver| {
            contour.begin(&plane, left_mm.signum(), left_mm.abs(), entry, driver)?;
            if changes_side { contour.push(element, &plane, driver) } else { Ok(()) }
        })
    }

    fn travel_freely(&mut self, mut element: Element, names_plane: bool) -> Outcome {
        let source = element.style.source;
        if let Some(plane) = self.profile.lingers {
            let tool = plane.flat(&self.tool_point());
            if element.arc.is_some() && (tool - plane.flat(&element.from)).norm() > 1e-3 {
                return Err(Fault::at(
                    source,
                    "an arc cannot leave a compensated profile: add a straight move after G40",
                ));
            }
            if names_plane {
                self.profile.lingers = None;
            } else {
                element.to = plane.raise(&tool, plane.height(&element.to));
            }
        }
        if !self.gtl.is_open() {
            return self.on_contour(|_, driver| driver.run(&element));
        }
        let plane = self.working_plane(source)?;
        self.on_contour(|contour, driver| contour.push(element, &plane, driver))
    }

    /// Runs all that waits.
    pub(super) fn finish_profile(&mut self) -> Outcome {
        self.profile.lingers = self.profile.running.take().map(|(_, plane)| plane).or(self.profile.lingers);
        self.on_contour(|contour, driver| contour.finish(driver))
    }

    /// `r` or `b`.
    pub(super) fn corner(&mut self, letter: u8, size: f64, words: &Words) -> Outcome {
        let source = words.block.source;
        if !words.axes.is_empty() || !self.profile.has_begun() && !self.gtl.is_open() {
            return Err(Fault::at(
                source,
                "`r` and `b` stand alone between two elements under G41 or G42: check the block",
            ));
        }
        let (plane, transform, size) = (self.plane(source)?, self.frames.whole, (size * self.core.modes.unit).abs());
        let corner = match letter {
            _ if size == 0.0 => return Ok(()),
            b'r' => Corner::Fillet { radius_mm: size * transform.working_direction(&plane.first).norm() },
            _ => Corner::Chamfer { leg_mm: size, transform, takes_arcs: true },
        };
        let rate = if self.gtl.is_open() { self.feed_rate(&words.block)? } else { self.rate(words)? };
        let style = self.core.style(rate, source);
        if self.gtl.defer_corner(corner, style) { Ok(()) } else { self.cut_corner(corner, style) }
    }

    pub(super) fn cut_corner(&mut self, corner: Corner, style: Style) -> Outcome {
        let plane = self.working_plane(style.source)?;
        self.profile.contour.corner(corner, style, &plane)
    }

    /// It leaves the tool where it is, beside a profile too.
    pub(super) fn dwell(&mut self, seconds: f64, source: Source) -> Outcome {
        if !(0.0..=1e6).contains(&seconds) {
            return Err(Fault::at(source, format!("the dwell is {seconds} s: check its value")));
        }
        let is_held = self.profile.has_begun() || self.gtl.is_open();
        let at = if is_held { self.core.here.main() } else { self.tool_point() };
        let wait = Element { dwell_seconds: seconds, ..Element::line(at, at, self.core.style(Rate::Rapid, source)) };
        self.on_contour(
            |contour, driver| if is_held { contour.push(wait, &Plane::across(2), driver) } else { driver.run(&wait) },
        )
    }
}
