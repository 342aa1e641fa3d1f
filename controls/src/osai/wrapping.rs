//! Polar (UVP) and cylinder (UVC) interpolation.
//!
//! The program works in a flat frame, and compensation with it. Each element that comes of that is then cut into
//! pieces so short that the real axes may move evenly along one, within the chord tolerance.

use proveout_kinematics::{Axes, AxisName, CHORD_TOLERANCE_MM, Source, Vec3};

use super::Series10;
use crate::contour::{Curve, Element, Plane, Rate, SAME_POINT_MM, Style};
use crate::driver::Driver;
use crate::fault::{Blame, Fault, Outcome};
use crate::gcode::block::Block;
use crate::gcode::spoke_at;
use crate::scanner::Scanner;

const MOST_PIECES: usize = 1_000_000;

pub(super) struct Wrap {
    rotary: AxisName,
    /// The coordinate of the flat frame that the rotary axis makes. Its own slide stands still.
    across: usize,
    /// Under UVP, the slide that makes the radius.
    radial: Option<usize>,
    /// The cylinder's; or under UVP the smallest that the path may come to.
    radius_mm: f64,
    origin: Axes,
    /// Where the tool is: in the flat frame, and as the real axes count from the origin.
    at: Vec3,
    real: Axes,
}

impl Wrap {
    fn real_at(&self, flat: &Vec3) -> Result<Axes, String> {
        let (mut real, mut main) = (self.real, *flat);
        main[self.across] = real.main()[self.across];
        let Some(radial) = self.radial else {
            real[self.rotary] = (flat[self.across] / self.radius_mm).to_degrees();
            return Ok(real.with_main(&main));
        };
        main[radial] = flat[radial].hypot(flat[self.across]);
        if main[radial] < self.radius_mm - CHORD_TOLERANCE_MM {
            return Err(format!("the path comes nearer to the centre than UVP's {:.3} mm: check both", self.radius_mm));
        }
        if main[radial] > SAME_POINT_MM {
            let degrees = flat[self.across].atan2(flat[radial]).to_degrees();
            real[self.rotary] += (degrees - real[self.rotary] + 180.0).rem_euclid(360.0) - 180.0;
        }
        Ok(real.with_main(&main))
    }

    /// The longest piece that may start where the tool is.
    fn piece_mm(&self, bend_radius: Option<f64>) -> f64 {
        let polar = self.radial.map(|radial| self.at[radial].hypot(self.at[self.across]));
        let longest = |radius: f64| (CHORD_TOLERANCE_MM * radius).sqrt().max(CHORD_TOLERANCE_MM);
        [polar, bend_radius].into_iter().flatten().map(longest).fold(f64::INFINITY, f64::min)
    }

    /// Wraps the moves that `action` makes.
    pub fn run(&mut self, driver: &mut Driver, action: impl FnOnce(&mut Driver) -> Outcome) -> Outcome {
        driver.start_noting();
        let acted = action(driver);
        driver.stop_noting().iter().try_for_each(|element| self.element(element, driver)).and(acted)
    }

    fn element(&mut self, element: &Element, driver: &mut Driver) -> Outcome {
        let (from, source) = (self.at, element.style.source);
        let circle =
            element.arc.map(|arc| Plane::with_normal(arc.normal)).and_then(|it| Some((it, it.curve(element)?)));
        let point = |share: f64| match circle {
            Some((plane, curve)) => {
                plane.raise(&curve.point(share), plane.height(&element.from.lerp(&element.to, share)))
            }
            None => from.lerp(&element.to, share),
        };
        let whole = |(plane, curve): (Plane, Curve)| curve.length().hypot(plane.height(&(element.to - element.from)));
        let length = circle.map_or((element.to - from).norm(), whole);
        let (before, mut done) = (*driver.axes(), 0.0);
        for _ in 0..MOST_PIECES {
            let share = (self.piece_mm(circle.and_then(|it| it.1.radius())) / length).min(1.0 - done);
            done += share;
            self.at = point(done);
            self.real = self.real_at(&self.at).blame(source)?;
            let mut extras = before.towards(&element.extras.unwrap_or(before), done);
            extras[self.rotary] = self.real[self.rotary] + self.origin[self.rotary];
            let rate = match element.style.rate {
                Rate::PerMinute { mm, .. } if length > SAME_POINT_MM => Rate::Seconds(60.0 * length * share / mm),
                Rate::Seconds(seconds) => Rate::Seconds(seconds * share),
                rate => rate,
            };
            let (is_last, to) = (done > 1.0 - 1e-12, self.real.main() + self.origin.main());
            let mut style = Style { rate, ..element.style };
            style.manner.exact_stop &= is_last;
            driver.run(&Element {
                extras: Some(extras),
                dwell_seconds: element.dwell_seconds,
                ..Element::line(to, to, style)
            })?;
            if is_last {
                return Ok(());
            }
        }
        Err(Fault::at(source, format!("the move would take over {MOST_PIECES} pieces: check its values")))
    }
}

impl Series10<'_> {
    pub(super) fn refuse_wrapped(&self, what: &str, source: Source) -> Outcome {
        match self.wrap {
            Some(_) => {
                Err(Fault::at(source, format!("{what} is not supported under UVP or UVC: switch that off first")))
            }
            None => Ok(()),
        }
    }

    /// Where the tool is, in the frame that elements are made in.
    pub(super) fn tool_point(&self) -> Vec3 {
        self.wrap.as_ref().map_or_else(|| self.core.driver.position(), |wrap| wrap.at)
    }

    pub(super) fn set_wrap(&mut self, is_polar: bool, scanner: &mut Scanner) -> Outcome {
        let source = scanner.source;
        self.refuse_in_profile("a change of virtual axes", source)?;
        if !scanner.done() && (self.frames.tilt.is_some() || self.core.driver.tcp.is_some()) {
            return Err(Fault::at(source, "UVP and UVC are not supported under UPR or TCP: switch that off first"));
        }
        if self.wrap.take().is_some() {
            self.end_virtual_axes();
        }
        self.begin_work(&Block::at(source))?;
        self.core.at_rest(|_| Ok(()))?;
        self.profile.lingers = None;
        if scanner.done() {
            return Ok(());
        }
        let (real, virtuals): (Vec<u8>, Vec<u8>) = match is_polar {
            true => (self.letters::<2>(scanner)?.into(), self.letters::<2>(scanner)?.into()),
            false => (self.letters::<1>(scanner)?.into(), self.letters::<1>(scanner)?.into()),
        };
        let real =
            real.iter().map(|&letter| self.names.real_axis(letter)).collect::<Result<Vec<_>, _>>().blame(source)?;
        let radius_mm = (self.formula(scanner)? * self.core.modes.unit).abs();
        let (origin, rotary) = (self.frames.origin, real[real.len() - 1]);
        let (about, radial, position) =
            (rotary as usize % 3, is_polar.then_some(real[0] as usize), self.core.here - origin);
        if !rotary.is_rotary()
            || radial.map_or(radius_mm < 1e-3, |it| it > 2 || it == about || position.main()[it] < 0.0)
        {
            let message = "this needs a rotary axis; for UVC a radius above 0, and for UVP a main slide across that axis, \
                           on its positive side: check them";
            return Err(Fault::at(source, message));
        }
        self.core.driver.require_axis(rotary, 1.0).blame(source)?;
        let (across, mut at) = (radial.map_or(usize::from(about != 1), |radial| 3 - about - radial), position.main());
        match radial {
            Some(radial) => [at[radial], at[across]] = spoke_at(at[radial], position[rotary]).into(),
            None => at[across] = position[rotary].to_radians() * radius_mm,
        }
        let flat: Vec<AxisName> = radial.into_iter().chain([across]).map(|index| AxisName::MAIN[index]).collect();
        self.names.virtuals = virtuals.into_iter().zip(flat.iter().copied()).collect();
        self.names.hidden = [flat, vec![rotary]].concat();
        self.wrap = Some(Wrap { rotary, across, radial, radius_mm, origin, at, real: position });
        self.core.here = self.core.here.with_main(&at);
        self.compose();
        Ok(())
    }
}
