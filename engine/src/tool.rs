//! A tool as a stack of convex solids of revolution. Heights are millimetres above the tip.

use proveout_kinematics::{Pose, Vec3};

use crate::column::Column;
use crate::solid::{Form, SLIVER_MM};

/// Angles are degrees; a `taper` is measured on one side, from the axis.
#[derive(Clone, Debug, PartialEq)]
pub enum Cutter {
    /// Flat, ball and bull-nose mills, and tapered ones. The diameter is that of the rounded or flat end.
    Mill { corner_radius: f64, taper: f64 },
    /// Drills and chamfer mills.
    Point { included_angle: f64, tip_diameter: f64 },
    /// A whole sphere.
    Lollipop,
    /// Radius and height of each corner of the outline, from the tip up.
    Profile(Vec<[f64; 2]>),
    /// A probe, which cuts nothing.
    Stylus,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HolderSection {
    pub diameter: f64,
    pub top_diameter: f64,
    pub length: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ToolShape {
    pub cutter: Cutter,
    pub diameter: f64,
    /// Else all of the stickout cuts.
    pub flute_length: Option<f64>,
    /// Else as wide as the top of the flutes.
    pub shank_diameter: Option<f64>,
    pub stickout: f64,
    pub holder: Vec<HolderSection>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    Cutter,
    Shank,
    Holder,
}

/// One solid of a tool.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Section {
    pub part: Part,
    pub form: Form,
    /// Of the form's reference point.
    pub height: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Tool {
    pub(crate) sections: Vec<Section>,
    /// All that cuts, if it is a straight mill.
    pub(crate) column: Option<Section>,
    pub(crate) flute_length: f64,
    pub(crate) stickout: f64,
    /// A drill's flutes must reach out of its hole.
    pub(crate) drills: bool,
}

impl Section {
    /// Its lowest and highest point.
    pub fn span(&self) -> [f64; 2] {
        let half = f64::from(self.form.reach().0);
        [self.height - half, self.height + half]
    }

    /// The radius at its lower and upper end; a rounded form counts as wide as it gets.
    pub fn radii(&self) -> [f32; 2] {
        if let Form::Frustum { radii, .. } = self.form { radii } else { [self.form.reach().1; 2] }
    }
}

impl Tool {
    pub fn new(shape: &ToolShape) -> Result<Self, String> {
        let ToolShape { diameter, stickout, .. } = *shape;
        let flute_length = shape.flute_length.unwrap_or(stickout);
        if flute_length > stickout {
            return Err(format!("the flutes, {flute_length} mm, are longer than the stickout: correct one of them"));
        }
        let drills = matches!(shape.cutter, Cutter::Point { included_angle, .. } if included_angle > 100.0);
        let mut tool = Self { sections: Vec::new(), column: None, flute_length, stickout, drills };
        let top_radius = tool.add_cutter(&shape.cutter, diameter / 2.0, shape.shank_diameter)?;
        let shank = shape.shank_diameter.map_or(top_radius, |diameter| diameter / 2.0);
        tool.add_frustum(Part::Shank, [shank, tool.flute_length], [shank, stickout]);
        let mut height = stickout;
        for HolderSection { diameter, top_diameter, length } in &shape.holder {
            tool.add_frustum(Part::Holder, [diameter / 2.0, height], [top_diameter / 2.0, height + length]);
            height += length;
        }
        Ok(tool)
    }

    pub(crate) fn cutters(&self) -> impl Iterator<Item = &Section> {
        self.sections.iter().filter(|section| section.part == Part::Cutter)
    }

    /// Whether its column may stand for its cutters between two poses, in a stock that reaches so high.
    pub(crate) fn is_column(&self, poses: [&Pose; 2], top_mm: f64) -> bool {
        self.column.is_some()
            && poses.iter().all(|pose| pose.axis == Vec3::z() && pose.tip.z + self.flute_length >= top_mm)
    }

    pub fn has_holder(&self) -> bool {
        self.sections.iter().any(|section| section.part == Part::Holder)
    }

    pub fn has_shank(&self) -> bool {
        self.sections.iter().any(|section| section.part == Part::Shank)
    }

    /// Returns the radius at the top of the flutes.
    fn add_cutter(&mut self, cutter: &Cutter, radius: f64, shank_diameter: Option<f64>) -> Result<f64, String> {
        let top = self.flute_length;
        match *cutter {
            Cutter::Mill { corner_radius, taper } => {
                if corner_radius > radius + 1e-9 {
                    return Err(format!(
                        "the corner radius, {corner_radius} mm, is over half the diameter: correct it"
                    ));
                }
                self.add_rounded(Part::Cutter, radius, corner_radius);
                // The flank is tangent to the corner.
                let (sin, cos) = taper.to_radians().sin_cos();
                let start = [radius - corner_radius * (1.0 - cos), corner_radius * (1.0 - sin)];
                let top_radius = start[0] + (top - start[1]).max(0.0) * sin / cos;
                if top_radius <= 0.0 {
                    return Err("the flanks meet below the top of the flutes: shorten `flute_length`".into());
                }
                self.add_frustum(Part::Cutter, start, [top_radius, top]);
                if taper == 0.0 {
                    let (ring, corner) = match self.sections.first().map(|tip| tip.form) {
                        Some(Form::Sphere { radius }) => (0.0, radius),
                        Some(Form::Torus { ring, corner }) => (ring, corner),
                        _ => (radius as f32, 0.0),
                    };
                    let form = Form::Column(Column { ring, corner, base: 0.0 });
                    self.column = Some(Section { part: Part::Cutter, form, height: corner_radius });
                }
                Ok(top_radius)
            }
            Cutter::Point { included_angle, tip_diameter } => {
                let (tip, flare) = (tip_diameter / 2.0, (included_angle / 2.0).to_radians().tan());
                let shoulder = ((radius - tip) / flare).min(top);
                self.add_frustum(Part::Cutter, [tip, 0.0], [tip + shoulder * flare, shoulder]);
                self.add_frustum(Part::Cutter, [radius, shoulder], [radius, top]);
                Ok(radius)
            }
            Cutter::Lollipop | Cutter::Stylus => {
                self.add_rounded(if *cutter == Cutter::Lollipop { Part::Cutter } else { Part::Shank }, radius, radius);
                let neck = shank_diameter.map_or(radius, |diameter| diameter / 2.0).min(radius);
                self.flute_length = radius + (radius * radius - neck * neck).sqrt();
                Ok(radius)
            }
            Cutter::Profile(ref corners) => {
                let rises = corners.windows(2).all(|pair| pair[1][1] >= pair[0][1]);
                let Some(&[last_radius, last_height]) = corners.last().filter(|last| last[1] > 0.0) else {
                    return Err("the profile has no height: list [radius, height] pairs from the tip up".into());
                };
                if corners[0][1] != 0.0 || !rises || corners.iter().any(|corner| corner[0] < 0.0) {
                    return Err("a profile starts at height 0 and never goes down, and no radius is negative".into());
                }
                if last_height > self.stickout {
                    return Err("the profile is taller than the stickout: correct one of them".into());
                }
                corners.windows(2).for_each(|pair| self.add_frustum(Part::Cutter, pair[0], pair[1]));
                self.flute_length = last_height;
                Ok(last_radius)
            }
        }
    }

    fn add_rounded(&mut self, part: Part, radius: f64, corner: f64) {
        let form = match (radius - corner) as f32 {
            ring if ring < SLIVER_MM => Form::Sphere { radius: radius as f32 },
            ring => Form::Torus { ring, corner: corner as f32 },
        };
        if corner > 0.0 {
            self.sections.push(Section { part, form, height: corner });
        }
    }

    /// Each end is a radius and a height.
    fn add_frustum(&mut self, part: Part, [low_radius, low]: [f64; 2], [high_radius, high]: [f64; 2]) {
        // Cutting sections overlap a little, so that no ray slips between two.
        let stacked = part == Part::Cutter && !self.sections.is_empty();
        let overlapping = low - if stacked { f64::from(SLIVER_MM) / 2.0 } else { 0.0 };
        let half = ((high - overlapping) / 2.0) as f32;
        if high - low > 1e-6 && low_radius.max(high_radius) > 0.0 {
            let form = Form::Frustum { heights: [-half, half], radii: [low_radius as f32, high_radius as f32] };
            self.sections.push(Section { part, form, height: (overlapping + high) / 2.0 });
        }
    }
}
