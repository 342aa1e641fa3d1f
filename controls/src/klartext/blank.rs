//! BLK FORM. The blank places the job on the machine, so it is looked for in a run of its own, which stops there.

use std::sync::Arc;

use proveout_kinematics::{
    AxisName, Bounds, BoxShape, CylinderShape, Event, Halt, LARGEST_MM, Placement, RevolvedShape, Setup, Shape, Sink,
    Source, Vec3,
};

use super::Control;
use super::listing::written_label;
use super::words::{ABSOLUTE, Given, INCREMENTAL, Words};
use crate::driver::Driver;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;
use crate::{Listener, Settings, SourceFile, ToolData};

#[derive(Default)]
pub(super) struct Blank {
    first_corner: Vec3,
    shape: Option<Shape>,
    /// This is the run that looks for it.
    is_sought: bool,
}

struct Unheard;

impl Sink for Unheard {
    fn event(&mut self, _: &Event) -> Result<(), Halt> {
        Ok(())
    }
}

impl Listener for Unheard {
    fn file_opened(&mut self, _: &Arc<SourceFile>) {}

    fn tool_introduced(&mut self, _: &ToolData, _: Source) -> Result<(), Halt> {
        Ok(())
    }

    fn assumed(&mut self, _: Source, _: &str) {}
}

pub(crate) fn blank(program: &Arc<SourceFile>, settings: &Settings) -> Option<Shape> {
    let (mut listener, mut buffer) = (Unheard, Vec::new());
    let driver = Driver::new(Setup::generic(&AxisName::ROTARY, &Placement::default()), settings, &mut listener);
    let mut control = Control::new(program, driver, settings).ok()?;
    control.blank.is_sought = true;
    while control.blank.shape.is_none() && control.step(&mut buffer).ok()? {}
    control.blank.shape
}

impl Control<'_> {
    pub(super) fn blank_form(&mut self, scanner: &mut Scanner) -> Outcome {
        scanner.require("FORM")?;
        let shape = match scanner.eat_any(&["0.1", "0,1", "0.2", "0,2", "CYLINDER", "ROTATION", "FILE"]) {
            Some("0.1" | "0,1") => {
                // The tool axis comes first, as a letter with no value.
                let mut ahead = scanner.clone();
                if ahead.eat_any(&ABSOLUTE[..3]).is_some() && ahead.eat_any(&ABSOLUTE[..3]).is_some() {
                    scanner.eat_any(&ABSOLUTE[..3]);
                }
                self.blank.first_corner = self.corner_of_blank(scanner)?;
                None
            }
            Some("0.2" | "0,2") => {
                let bounds = Bounds::around([self.blank.first_corner, self.corner_of_blank(scanner)?]);
                let shape = Shape::Box(BoxShape { min: bounds.min.into(), max: bounds.max.into() });
                (bounds.size().min() > 0.0 && bounds.size().max() < LARGEST_MM).then_some(shape)
            }
            Some("CYLINDER") => {
                let words = self.words(scanner, &[&ABSOLUTE[..3], &["R", "D", "L", "DIST", "RI", "DI"]])?;
                self.bar(&words)?
            }
            Some("ROTATION") if self.blank.is_sought => self.revolved(scanner)?,
            Some(_) => {
                scanner.rest();
                None
            }
            None => return Err(scanner.expected("0.1, 0.2, CYLINDER or ROTATION")),
        };
        self.blank.shape = self.blank.shape.take().or(shape);
        Ok(())
    }

    fn corner_of_blank(&self, scanner: &mut Scanner) -> Outcome<Vec3> {
        let words = self.words(scanner, &[&ABSOLUTE[..3], &INCREMENTAL[..3]])?;
        let mut corner = self.blank.first_corner;
        for name in AxisName::MAIN {
            let missing = || Fault::at(words.source, format!("the blank's corner lacks {name}: add it"));
            corner[name as usize] = words.axis(name)?.ok_or_else(missing)?.from(corner[name as usize], self.unit());
        }
        Ok(corner)
    }

    /// The outline is drawn in the axis and the one after it: Z and X, say.
    fn revolved(&mut self, scanner: &mut Scanner) -> Outcome<Option<Shape>> {
        let along = ABSOLUTE[..3].iter().position(|name| scanner.eat(name)).unwrap_or(2);
        let to_radius = if scanner.eat_any(&["DIM_R", "DIM_D"]) == Some("DIM_D") { 0.5 } else { 1.0 };
        scanner.eat("LBL");
        let label = written_label(scanner).ok_or_else(|| scanner.expected("the outline's label"))?;
        self.tool.axis = AxisName::MAIN[(along + 2) % 3];
        let (curves, plane) = (self.sketch(&label, None, scanner.source)?.curves, self.tool_plane());
        let points = curves.iter().flat_map(|curve| {
            let count = curve
                .radius()
                .map_or(1.0, |radius| (curve.length() / (0.016 * radius).sqrt()).clamp(1.0, 500.0).ceil());
            (1..=count as u32).map(move |step| curve.point(f64::from(step) / count))
        });
        let points = curves
            .first()
            .map(|first| first.point(0.0))
            .into_iter()
            .chain(points)
            .map(|point| plane.raise(&point, 0.0));
        let outline: Vec<[f64; 2]> =
            points.map(|point| [point[(along + 1) % 3].abs() * to_radius, point[along]]).collect();
        Ok((outline.len() < 2000).then(|| Shape::Revolved(RevolvedShape { axis: Vec3::ith(along, 1.0), outline })))
    }

    fn bar(&self, words: &Words) -> Outcome<Option<Shape>> {
        let along = (0..3).find(|&axis| words.get(ABSOLUTE[axis]).is_some_and(|word| word.given == Given::Nothing));
        let axis = Vec3::ith(along.unwrap_or(2), 1.0);
        let diameter = words.get("D").map_or_else(|| Ok(words.need("R")?.positive()? * 2.0), |word| word.positive())?;
        let (diameter, length) = (diameter * self.unit(), words.need("L")?.positive()? * self.unit());
        let base = axis * (words.number("DIST")?.unwrap_or(0.0) * self.unit() - length);
        let bore = words.number("RI")?.or(words.number("DI")?.map(|bore| bore / 2.0)).unwrap_or(0.0) * self.unit();
        let (low, radius) = (base.dot(&axis), diameter / 2.0);
        let shape = if bore > 0.0 {
            let outline = vec![[bore, low], [radius, low], [radius, low + length], [bore, low + length]];
            Shape::Revolved(RevolvedShape { axis, outline })
        } else {
            Shape::Cylinder(CylinderShape { base: base.into(), axis: axis.into(), diameter, length })
        };
        Ok((bore < radius && diameter.max(length).max(base.amax()) < LARGEST_MM).then_some(shape))
    }
}
