//! PLANE and cycle 19. A tilt is a matrix whose columns are the tilted axes.

use proveout_kinematics::{Axes, AxisName, Mat3, Preference, Vec3, rotation, spatial_angles};

use super::Control;
use super::cycles::skip_label;
use super::parameters::COMPUTED_A;
use super::words::{ABSOLUTE, FEEDS, Given, Words};
use crate::contour::Style;
use crate::fault::{Blame, Fault, Outcome};
use crate::scanner::Scanner;

const SPATIAL: [&str; 3] = ["SPA", "SPB", "SPC"];
const POINTS: [&str; 9] = ["P1X", "P1Y", "P1Z", "P2X", "P2Y", "P2Z", "P3X", "P3Y", "P3Z"];
const DISTANCES: &[&str] = &["DIST", "ABST", "AFST", "SET UP", "SETUP", "VZDÁLENOST", "ODL."];
const OPTIONS: &[&str] = &["MOVE", "TURN", "STAY", "MB", "SEQ", "SYM", "TABLE ROT", "COORD ROT", "M"];

/// Z along `normal`, and X along what is square to it of `base`.
fn from_vectors(base: Vec3, normal: Vec3) -> Option<Mat3> {
    let z = normal.try_normalize(1e-9)?;
    let y = z.cross(&base).try_normalize(1e-9)?;
    Some(Mat3::from_columns(&[y.cross(&z), y, z]))
}

/// The tilt that a PLANE form other than AXIAL and RESET describes.
fn described(form: &str, words: &Words) -> Outcome<Mat3> {
    let angle = |name: &str| words.need(name)?.number();
    let vector = |names: [&str; 3]| Ok(Vec3::new(angle(names[0])?, angle(names[1])?, angle(names[2])?));
    let about_z = |degrees: f64| rotation(&Vec3::z(), degrees);
    let tilt = match form {
        "SPATIAL" => Some(spatial_angles(&vector(SPATIAL)?)),
        "EULER" => Some(about_z(angle("EULPR")?) * rotation(&Vec3::x(), angle("EULNU")?) * about_z(angle("EULROT")?)),
        "PROJECTED" => {
            let (main, minor) = (angle("PROPR")?.to_radians(), angle("PROMIN")?.to_radians());
            let turn = about_z(words.number("ROT")?.or(words.number("PROROT")?).unwrap_or(0.0));
            from_vectors(Vec3::new(main.cos(), 0.0, -main.sin()), Vec3::new(main.tan(), -minor.tan(), 1.0))
                .map(|it| it * turn)
        }
        "VECTOR" => from_vectors(vector(["BX", "BY", "BZ"])?, vector(["NX", "NY", "NZ"])?),
        "POINTS" => {
            let point = |index: usize| vector([0, 1, 2].map(|axis| POINTS[3 * index + axis]));
            let (along, aside) = (point(1)? - point(0)?, point(2)? - point(0)?);
            from_vectors(along, along.cross(&aside))
        }
        _ if SPATIAL.iter().filter(|name| words.has(name)).count() == 1 => {
            words.vector(SPATIAL)?.map(|it| spatial_angles(&it))
        }
        _ => return Err(Fault::at(words.source, "PLANE RELATIV takes one of SPA, SPB and SPC: give just one")),
    };
    tilt.ok_or_else(|| Fault::at(words.source, "these values lie along one line and give no plane: check them"))
}

impl Control<'_> {
    pub(super) fn plane_function(&mut self, scanner: &mut Scanner) -> Outcome {
        let forms = ["SPATIAL", "PROJECTED", "EULER", "VECTOR", "POINTS", "RELATIV", "RELATIVE", "AXIAL", "RESET"];
        let form = scanner.eat_any(&forms).ok_or_else(|| scanner.expected("a form of PLANE, such as SPATIAL"))?;
        let own: &[&str] = match form {
            "PROJECTED" => &["PROPR", "PROMIN", "ROT", "PROROT"],
            "EULER" => &["EULPR", "EULNU", "EULROT"],
            "VECTOR" => &["BX", "BY", "BZ", "NX", "NY", "NZ"],
            "POINTS" => &POINTS,
            "AXIAL" => &ABSOLUTE[6..],
            "RESET" => &[],
            _ => &SPATIAL,
        };
        let words = self.words(scanner, &[own, OPTIONS, DISTANCES, FEEDS])?;
        if ["MOVE", "TURN", "STAY"].iter().filter(|name| words.has(name)).count() != 1 {
            return Err(Fault::at(
                words.source,
                "PLANE must say how the axes get there: add one of MOVE, TURN and STAY",
            ));
        }
        self.with_m_functions(&words, |control| control.at_rest(|control| control.tilt_by_plane(form, &words)))
    }

    fn tilt_by_plane(&mut self, form: &str, words: &Words) -> Outcome {
        let relative = form.starts_with("RELATIV");
        let mut axes = *self.driver.axes();
        let tilt = match form {
            "RESET" => {
                AxisName::ROTARY.into_iter().for_each(|name| axes[name] = self.home_position(name));
                None
            }
            "AXIAL" => {
                for name in AxisName::ROTARY {
                    if let Some(degrees) = words.number(ABSOLUTE[name as usize])? {
                        self.driver.require_axis(name, degrees).blame(words.source)?;
                        axes[name] = self.rotary.true_position(degrees, name);
                    }
                }
                Some(self.driver.machine().job_from_spindle(&axes))
            }
            _ => {
                let tilt =
                    if relative { self.datum.job_from_tilted() } else { Mat3::identity() } * described(form, words)?;
                let side = words.get("SEQ").or(words.get("SYM")).map(|word| match word.given {
                    Given::Sign(sign) => Ok(sign > 0.0),
                    _ => Err(word.fault("the choice of solution has no sign: add + or -")),
                });
                let preference = Preference {
                    master_positive: side.transpose()?,
                    from_symmetry: words.has("SYM"),
                    x_at_pole: words.has("TABLE ROT").then(|| tilt * Vec3::x()),
                };
                axes =
                    self.driver.orient(&(tilt * self.tool_plane().normal), &axes, &preference).blame(words.source)?;
                Some(tilt)
            }
        };
        self.datum.cycle_19_degrees = Vec3::zeros();
        self.apply_tilt(tilt, relative, &axes);
        if words.has("STAY") {
            return Ok(());
        }
        let distance = DISTANCES.iter().find_map(|name| words.get(name)).map_or(Ok(0.0), |word| word.number())?;
        let style = self.style_or_rapid(words)?;
        if words.has("MB") {
            self.retract(words, style)?;
        }
        self.driver.turn(&axes, words.has("MOVE").then_some(distance * self.unit()), &style)
    }

    /// An endless axis is at 0 once in every turn.
    fn home_position(&self, name: AxisName) -> f64 {
        let endless = self.driver.machine().axis(name).is_some_and(|axis| axis.range.is_none());
        if endless { (self.driver.axes()[name] / 360.0).round() * 360.0 } else { 0.0 }
    }

    fn apply_tilt(&mut self, tilt: Option<Mat3>, relative: bool, axes: &Axes) {
        self.datum.set_tilt(tilt, relative);
        self.driver.job_from_working = self.datum.frame();
        self.driver.show_datum(self.datum.transform());
        self.driver.set_reference(if tilt.is_some() { *axes } else { Axes::default() });
        self.rotary.counts_offset = false;
        for (number, name) in (COMPUTED_A..).zip(AxisName::ROTARY) {
            self.parameters.set_system(number, self.rotary.displayed(axes, name));
        }
    }

    /// The angles are taken as spatial ones. With a feed or a distance the cycle turns the axes, as MOVE does.
    pub(super) fn cycle_19(&mut self, scanner: &mut Scanner) -> Outcome {
        let words = Words::scan_known(scanner, &self.parameters, &[&ABSOLUTE[6..], FEEDS, DISTANCES])?;
        let mut distance = DISTANCES.iter().find_map(|name| words.get(name)).map(|word| word.number()).transpose()?;
        if !scanner.done() {
            skip_label(scanner);
            distance = Some(self.parameters.signed(scanner)?);
        }
        let mut degrees = self.datum.cycle_19_degrees;
        for axis in 0..3 {
            degrees[axis] = words.number(ABSOLUTE[6 + axis])?.unwrap_or(degrees[axis]);
        }
        let cancels = words.vector(["A", "B", "C"])?.is_none();
        self.datum.cycle_19_degrees = if cancels { Vec3::zeros() } else { degrees };
        // Without a feed in TOOL CALL, F AUTO is the builder's positioning speed.
        let automatic = words.get("F").is_some_and(|word| word.given == Given::Auto) && self.modes.tool_feed.is_none();
        let style: Style = if automatic { self.rapid_style(words.source) } else { self.style_or_rapid(&words)? };
        self.at_rest(|control| {
            let tilt = spatial_angles(&control.datum.cycle_19_degrees);
            // All angles at 0 bring the table back too.
            let preference = Preference { x_at_pole: tilt.is_identity(1e-12).then(Vec3::x), ..Preference::default() };
            let axes = control.driver.orient(&(tilt * control.tool_plane().normal), control.driver.axes(), &preference);
            let axes = axes.blame(words.source)?;
            control.apply_tilt(Some(tilt).filter(|_| preference.x_at_pole.is_none()), false, &axes);
            if words.has("F") || distance.is_some() {
                control.driver.turn(&axes, Some(distance.unwrap_or(0.0) * control.unit()), &style)?;
            }
            Ok(())
        })
    }
}
