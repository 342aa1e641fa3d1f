//! Running a path block: its coordinate system, its radius compensation and its rotary axes.

use proveout_kinematics::{Axes, AxisName, Source, Vec3};

use super::Control;
use super::shapes::Path;
use super::words::{ABSOLUTE, Given, INCREMENTAL, Words};
use crate::contour::{Element, Entry, Exit, Lead, Style};
use crate::fault::{Blame, Fault, Outcome};
use crate::scanner::Scanner;

/// What a block's R word asks for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Radius {
    Keep,
    Off,
    /// 1 for RL, -1 for RR.
    Side(f64),
    /// R+ and R-: go further, or less far, by the tool's radius.
    Reach(f64),
}

impl Radius {
    pub fn of(words: &Words) -> Outcome<Self> {
        let mut asked = words.all().filter_map(|word| match (word.name, word.given) {
            ("RL", _) => Some((Self::Side(1.0), word)),
            ("RR", _) => Some((Self::Side(-1.0), word)),
            ("R", Given::Number(0.0)) => Some((Self::Off, word)),
            ("R", Given::Sign(sign)) => Some((Self::Reach(sign), word)),
            _ => None,
        });
        match (asked.next(), asked.next()) {
            (_, Some((_, word))) => Err(word.fault("the block has two radius compensations: remove one")),
            (first, None) => Ok(first.map_or(Self::Keep, |(radius, _)| radius)),
        }
    }
}

impl Control<'_> {
    pub(super) fn positioning(&mut self, path: Path, scanner: &mut Scanner) -> Outcome {
        let words = self.path_words(scanner, &path.names())?;
        if let Some(word) = words.all().find(|word| word.name == "R" && word.is_size() && path != Path::RadiusArc) {
            return Err(word.fault("this block takes no radius: write R0, RL or RR"));
        }
        self.with_m_functions(&words, |control| control.motion(path, &words))
    }

    /// With the axes of a cylinder's surface renamed, while a contour on one is read.
    pub(super) fn path_words(&mut self, scanner: &mut Scanner, names: &[&[&'static str]]) -> Outcome<Words> {
        let mut words = self.words(scanner, names)?;
        if let Some(unrolling) = self.sketching.as_mut().and_then(|sketching| sketching.unrolling.as_mut()) {
            unrolling.rename(&mut words);
        }
        Ok(words)
    }

    fn motion(&mut self, path: Path, words: &Words) -> Outcome {
        self.keep_feed(words)?;
        let radius = Radius::of(words)?;
        let names_axes = words.all().any(|word| ABSOLUTE.contains(&word.name) || INCREMENTAL.contains(&word.name));
        let switches = matches!(radius, Radius::Side(_)) != self.compensation.is_some() && radius != Radius::Keep;
        if matches!(path, Path::Line | Path::SingleAxis) && !names_axes && !switches {
            return Ok(());
        }
        let style = self.style(words)?;
        self.modes.last_rate = style.rate;
        if let Some(m) =
            [91, 92, 130].into_iter().find_map(|code| words.m_word(code)).filter(|_| self.sketching.is_none())
        {
            if !matches!(path, Path::Line | Path::SingleAxis) {
                return Err(m.word.fault("this M function works only in L blocks: use one"));
            }
            if radius != Radius::Off {
                self.refuse_compensation(&format!("M{}", m.code), words.source)?;
            }
            return self.at_rest(|control| control.move_outside_frame(m.code, words, style));
        }
        self.ensure_tool(words.source)?;
        let mut extras = self.extras(words, false)?;
        if let Some(extras) = extras.filter(|_| self.rotary.counts_offset) {
            return self.move_counting_offset(words, &extras, style);
        }
        let (mut to, arc) = self.shape(path, words)?;
        if let Radius::Reach(sign) = radius {
            self.refuse_compensation("R+ or R-", words.source)?;
            let reach = self.tool_radius_mm(words.source)? * sign;
            let mut heading = (to - self.here).try_normalize(0.0).unwrap_or_default();
            heading[self.tool.axis as usize] = 0.0;
            to += heading * reach / self.datum.transform().working_direction(&heading).norm().max(1e-9);
        }
        let mut shift = Vec3::zeros();
        if path == Path::NormalLine {
            if matches!(radius, Radius::Side(_)) || self.compensation.is_some() {
                return Err(Fault::at(words.source, "RL and RR in LN blocks are not supported: post the path with R0"));
            }
            (shift, extras) = self.along_normal(words, extras)?;
        }
        let points = if path == Path::Spline { self.spline_points(words, to)? } else { vec![to] };
        let start = *self.driver.axes();
        for (index, &to) in points.iter().enumerate() {
            let extras = extras.map(|extras| start.towards(&extras, (index + 1) as f64 / points.len() as f64));
            let element = Element { arc, extras, ..Element::line(self.here, to, style) };
            self.remember(self.flow.block_number(), &element);
            let element = self.datum.transform().element(element).blame(words.source)?;
            self.follow(Element { to: element.to + shift, ..element }, radius, path.is_straight())?;
            self.here = to;
        }
        Ok(())
    }

    /// Hands an element to the contour, starting or ending compensation with it.
    pub(super) fn follow(&mut self, element: Element, radius: Radius, straight: bool) -> Outcome {
        if self.sketching.is_some() {
            return self.sketch_element(element, radius);
        }
        let (plane, style) = (self.tool_plane(), element.style);
        match (self.compensation, radius) {
            (None, Radius::Side(_)) | (Some(_), Radius::Off) if !straight => {
                Err(Fault::at(style.source, "compensation cannot start or end in a curve: do it in an L block"))
            }
            (None, Radius::Side(side)) => {
                self.begin_contour(Some(side), Entry { lead: Lead::Direct, element, approach: style })
            }
            (Some(_), Radius::Off) => self.leave_contour(Exit { lead: Lead::Direct, element, lead_style: style }),
            (Some(present), Radius::Side(side)) if side != present => {
                Err(Fault::at(style.source, "compensation cannot change sides at once: add a block with R0 between"))
            }
            (present, _) => {
                if present.is_some() && element.extras.is_some() {
                    self.require_upright_tool(style.source)?;
                }
                self.contour.push(element, &plane, &mut self.driver)
            }
        }
    }

    /// With no side, the tool follows the contour itself and counts as right of it.
    pub(super) fn begin_contour(&mut self, side: Option<f64>, entry: Entry) -> Outcome {
        let (plane, source) = (self.tool_plane(), entry.element.style.source);
        let radius_mm = side.map_or(Ok(0.0), |_| self.tool_radius_mm(source))?;
        if side.is_some() {
            self.require_upright_tool(source)?;
        }
        self.compensation = side;
        let flip = if self.datum.transform().mirrors(&plane.normal) { -1.0 } else { 1.0 };
        self.contour.begin(&plane, side.unwrap_or(-1.0) * flip, radius_mm, entry, &mut self.driver)
    }

    pub(super) fn leave_contour(&mut self, exit: Exit) -> Outcome {
        (self.compensation, self.modes.look_ahead) = (None, 0);
        self.contour.leave(exit, &self.tool_plane(), &mut self.driver)
    }

    /// Under tool-centre-point control, compensation in the plane is only right for a tool square to it.
    fn require_upright_tool(&self, source: Source) -> Outcome {
        if self.modes.old_tcp {
            return Err(Fault::at(source, "RL and RR are not allowed under M114: post the path with R0"));
        }
        let leaning = || self.driver.tool_direction(&self.rotary.axes).cross(&self.tool_plane().normal).norm() > 1e-4;
        if self.driver.tcp.is_some() && leaning() {
            return Err(Fault::at(source, "RL and RR with a leaning tool are not supported: post the path with R0"));
        }
        Ok(())
    }

    /// M91 and M92 give machine coordinates; M130 gives those of the untilted frame.
    fn move_outside_frame(&mut self, code: u32, words: &Words, style: Style) -> Outcome {
        self.rotary.axes = *self.driver.axes();
        let extras = self.extras(words, code != 130)?;
        if code == 130 {
            let (tilt, from) = (self.driver.job_from_working.turn, self.driver.position());
            let shift = self.datum.transform().working(&Vec3::zeros());
            let to = tilt.tr_mul(&self.point_from(words, tilt * (from - shift))?) + shift;
            return self.driver.run(&Element { extras, ..Element::line(from, to, style) });
        }
        let slides = self.point_from(words, self.driver.axes().main())?;
        self.driver.drive(&self.rotary.axes.with_main(&slides), &style)
    }

    /// Under M144 the slides make up for a turn only in the axes that the block names.
    fn move_counting_offset(&mut self, words: &Words, extras: &Axes, style: Style) -> Outcome {
        self.refuse_compensation("a rotary move under M144", words.source)?;
        self.at_rest(|control| {
            control.driver.set_reference(*extras);
            let from = control.driver.position();
            let unmoved = control.datum.transform().programmed(&from);
            let named = control.point_from(words, control.here)?;
            let mut to = unmoved;
            for name in AxisName::MAIN {
                if words.axis(name)?.is_some() {
                    to[name as usize] = named[name as usize];
                }
            }
            let to = control.datum.transform().working(&to);
            control.driver.run(&Element { extras: Some(*extras), ..Element::line(from, to, style) })
        })
    }

    /// For an LN block: how far the delta values move the tip in the working frame, and where the axes go.
    fn along_normal(&mut self, words: &Words, mut extras: Option<Axes>) -> Outcome<(Vec3, Option<Axes>)> {
        let normal = words.vector(["NX", "NY", "NZ"])?;
        if let Some(direction) = words.vector(["TX", "TY", "TZ"])?.or(normal)
            && self.driver.tcp.is_some()
            && extras.is_none()
        {
            self.rotary.axes = self.pointing(&direction, &self.rotary.axes, words.source)?;
            extras = Some(self.rotary.axes);
        }
        let (table_radius, table_corner) =
            self.driver.tool().map_or((0.0, 0.0), |it| (it.radius_delta, it.corner_delta));
        let (radius, corner) = (self.tool.radius_delta_mm + table_radius, self.tool.corner_delta_mm + table_corner);
        let normal = normal.and_then(|normal| self.datum.transform().working_direction(&normal).try_normalize(1e-9));
        let Some(normal) = normal.filter(|_| radius != 0.0 || corner != 0.0) else {
            return Ok((Vec3::zeros(), extras));
        };
        let axis = self.driver.tcp.map_or(self.tool_plane().normal, |_| self.driver.tool_direction(&self.rotary.axes));
        // A rounded corner touches along the normal; the flat between the corners, square to the axis.
        let outward = (normal - axis * normal.dot(&axis)).try_normalize(1e-6).unwrap_or_default();
        Ok(((normal - axis) * corner + outward * (radius - corner), extras))
    }
}
