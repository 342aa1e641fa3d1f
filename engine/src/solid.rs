//! The convex solids that tools and bodies are made of, and their straight sweeps.

use nalgebra::Vector3;
use proveout_kinematics::Bounds;

use crate::column::{Column, ENDLESS_MM};

pub(crate) type Vec3f = Vector3<f32>;

/// An overlap no deeper than this is a touch. It lies above twice the sum of the chord and turning tolerances,
/// which is how far a tool can seem to enter a wall that it has made itself.
pub const CONTACT_MM: f64 = 0.02;
/// Along a ray, a cut or a remnant thinner than this is nothing. It settles every tie, and lies above `f32` rounding.
pub(crate) const SLIVER_MM: f32 = 3e-4;
/// The step in which probes measure.
pub(crate) const LEVEL_MM: f32 = 0.005;

/// Heights run along the sweep's axis, from its reference point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Sphere {
        radius: f32,
    },
    /// A cylinder or cone, with the radius at each of its two heights.
    Frustum {
        heights: [f32; 2],
        radii: [f32; 2],
    },
    /// All within `corner` of a flat disc: a torus with its hole filled.
    Torus {
        ring: f32,
        corner: f32,
    },
    /// A box, with its half sizes along `side`, along axis × `side`, and along the axis.
    Block {
        half: Vec3f,
        side: Vec3f,
    },
    /// It only cuts, and its axis is Z.
    Column(Column),
}

impl Form {
    /// Half the height of a centred cylinder that holds the form, or a column's end, and its radius.
    pub fn reach(&self) -> (f32, f32) {
        match *self {
            Self::Sphere { radius } => (radius, radius),
            Self::Frustum { heights, radii } => (heights[0].abs().max(heights[1].abs()), radii[0].max(radii[1])),
            Self::Torus { ring, corner } => (corner, ring + corner),
            Self::Block { half, .. } => (half.z, half.xy().norm()),
            Self::Column(column) => (column.corner, column.radius()),
        }
    }

    /// The corners of the box round the form, from its reference point.
    #[inline(always)]
    pub fn bounds(&self, axis: &Vec3f) -> [Vec3f; 2] {
        // From the other two components, which keeps a small lean that 1 - x^2 would lose.
        let rim = || {
            if axis.x == 0.0 && axis.y == 0.0 {
                return Vec3f::new(1.0, 1.0, 0.0);
            }
            let squares = axis.component_mul(axis);
            Vec3f::new(squares.y + squares.z, squares.z + squares.x, squares.x + squares.y).map(f32::sqrt)
        };
        let half = match *self {
            Self::Sphere { radius } => Vec3f::repeat(radius),
            Self::Torus { ring, corner } => (rim() * ring).add_scalar(corner),
            Self::Block { half, side } => side.abs() * half.x + axis.cross(&side).abs() * half.y + axis.abs() * half.z,
            Self::Frustum { heights, radii } => {
                let (rim, low, high) = (rim(), axis * heights[0], axis * heights[1]);
                let (low_rim, high_rim) = (rim * radii[0], rim * radii[1]);
                return [lesser(&(low - low_rim), &(high - high_rim)), greater(&(low + low_rim), &(high + high_rim))];
            }
            Self::Column(column) => {
                let radius = column.radius();
                return [
                    Vec3f::new(-radius, -radius, column.base - column.corner),
                    Vec3f::new(radius, radius, ENDLESS_MM),
                ];
            }
        };
        [-half, half]
    }

    /// A form that holds this one wherever it is shifted by up to `radial` across the axis and `axial` along it.
    #[inline(always)]
    pub fn grown(&self, radial: f32, axial: f32) -> Self {
        match *self {
            Self::Sphere { radius } => Self::Sphere { radius: radius + (radial * radial + axial * axial).sqrt() },
            Self::Torus { ring, corner } => Self::Torus { ring: ring + radial, corner: corner + axial },
            Self::Block { half, side } => Self::Block { half: half + Vec3f::new(radial, radial, axial), side },
            Self::Frustum { heights: [low, high], radii } => {
                let slope = (radii[1] - radii[0]) / (high - low);
                let wider = radial + slope.abs() * axial;
                let radii = [radii[0] + wider - slope * axial, radii[1] + wider + slope * axial];
                Self::Frustum { heights: [low - axial, high + axial], radii }
            }
            Self::Column(column) => Self::Column(column.grown(radial, axial)),
        }
    }

    /// How far a point of the form's own frame is outside it; negative inside. Near an edge, the larger of the
    /// distances from the two faces.
    pub fn distance(&self, point: &Vec3f) -> f32 {
        match *self {
            Self::Sphere { radius } => point.norm() - radius,
            Self::Torus { ring, corner } => (point.xy().norm() - ring).max(0.0).hypot(point.z) - corner,
            Self::Block { half, .. } => (point.abs() - half).max(),
            Self::Frustum { heights: [low, high], radii } => {
                let (rise, flare) = (high - low, radii[1] - radii[0]);
                let beside = ((point.xy().norm() - radii[0]) * rise - (point.z - low) * flare) / rise.hypot(flare);
                beside.max(low - point.z).max(point.z - high)
            }
            Self::Column(column) => {
                let (part, point) = column.part_at(point);
                part.distance(&point)
            }
        }
    }

    /// The outward normal of the surface that a point, from the reference point, lies nearest to being outside of.
    pub fn gradient(&self, point: &Vec3f, axis: &Vec3f) -> Vec3f {
        let height = point.dot(axis);
        let spoke = point - axis * height;
        let distance = spoke.norm();
        let outward = spoke / distance.max(1e-12);
        match *self {
            Self::Sphere { .. } => *point,
            Self::Torus { ring, .. } => outward * (distance - ring).max(0.0) + axis * height,
            Self::Frustum { heights: [low, high], radii } => {
                let (rise, flare) = (high - low, radii[1] - radii[0]);
                let slant = (rise * rise + flare * flare).sqrt();
                let beside = ((distance - radii[0]) * rise - (height - low) * flare) / slant;
                match (low - height, height - high) {
                    (below, above) if beside >= below.max(above) => (outward * rise - axis * flare) / slant,
                    (below, above) => axis * if below > above { -1.0 } else { 1.0 },
                }
            }
            Self::Column(column) => {
                let (part, point) = column.part_at(point);
                part.gradient(&point, axis)
            }
            Self::Block { .. } => unreachable!("boxes only probe, so no surface comes from one"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Cut,
    /// Measures how deep stock reaches into the form: at each level the form shrinks all round, from `start_mm` on.
    /// `limits` are the heights from which its ends shrink, which lie beyond it where another form continues it.
    Contact {
        check: u32,
        start_mm: f32,
        limits: [f32; 2],
    },
    /// Measures how far a frustum must be lifted along its axis to clear the stock, over all moves.
    /// Nothing above `ceiling` matters.
    Gauge {
        check: u32,
        ceiling: f32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Solid {
    pub form: Form,
    pub role: Role,
}

impl Solid {
    /// The probe at one of its levels, unless nothing is left of it. `cut.wgsl` has the twin.
    #[inline]
    pub fn at_level(&self, level: u32) -> Option<Form> {
        let by = level as f32 * LEVEL_MM;
        match (self.role, self.form) {
            (Role::Contact { start_mm, limits, .. }, form) => eroded(form, start_mm + by, limits),
            (Role::Gauge { ceiling, .. }, Form::Frustum { heights: [low, high], radii }) => {
                let top = (high + by).min(ceiling);
                let radius = radii[0] + (radii[1] - radii[0]) * (top - low - by) / (high - low);
                (low + by < top).then_some(Form::Frustum { heights: [low + by, top], radii: [radii[0], radius] })
            }
            (_, form) => Some(form),
        }
    }

    /// A form that holds the probe at this level and all above it.
    pub fn cover(&self, level: u32) -> Option<Form> {
        match (self.role, self.form, self.at_level(level)?) {
            (Role::Gauge { ceiling, .. }, Form::Frustum { radii, .. }, Form::Frustum { heights, .. }) => {
                Some(Form::Frustum { heights: [heights[0], ceiling], radii: [radii[0].max(radii[1]); 2] })
            }
            (.., form) => Some(form),
        }
    }
}

/// The highest level, from `level` on, that passes a test which all levels below some limit pass.
pub(crate) fn highest_level(mut level: u32, mut passes: impl FnMut(u32) -> bool) -> Option<u32> {
    passes(level).then(|| {
        let (mut stride, mut growing) = (1, true);
        while stride > 0 {
            let passed = passes(level + stride);
            level += if passed { stride } else { 0 };
            growing &= passed;
            stride = if growing { stride * 2 } else { stride / 2 };
        }
        level
    })
}

fn eroded(form: Form, by: f32, [floor, ceiling]: [f32; 2]) -> Option<Form> {
    match form {
        Form::Sphere { radius } => (radius > by).then_some(Form::Sphere { radius: radius - by }),
        Form::Torus { ring, corner } => (corner > by).then_some(Form::Torus { ring, corner: corner - by }),
        Form::Block { half, side } => (half.min() > by).then(|| Form::Block { half: half.add_scalar(-by), side }),
        Form::Frustum { heights: [low, high], radii } => {
            let slope = (radii[1] - radii[0]) / (high - low);
            let base = radii[0] - by * (1.0 + slope * slope).sqrt();
            let mut heights = [(low + by.min(0.0)).max(floor + by), (high - by.min(0.0)).min(ceiling - by)];
            // A cone ends at its apex.
            if slope > 1e-6 {
                heights[0] = heights[0].max(low - base / slope);
            } else if slope < -1e-6 {
                heights[1] = heights[1].min(low - base / slope);
            }
            let radii = heights.map(|height| (base + slope * (height - low)).max(0.0));
            (heights[1] - heights[0] > SLIVER_MM && radii[0].max(radii[1]) > 0.0)
                .then_some(Form::Frustum { heights, radii })
        }
        Form::Column(_) => unreachable!("columns only cut"),
    }
}

/// A solid moved in a straight line without turning, in the stock frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sweep {
    /// Of the solid's reference point.
    pub from: Vec3f,
    pub travel: Vec3f,
    pub axis: Vec3f,
    pub solid: u32,
    /// The step of the path that it is part of.
    pub step: u32,
}

impl Sweep {
    #[inline(always)]
    pub fn bounds(&self, form: &Form) -> [Vec3f; 2] {
        let ([low, high], zero) = (form.bounds(&self.axis), Vec3f::zeros());
        [self.from + low + lesser(&self.travel, &zero), self.from + high + greater(&self.travel, &zero)]
    }

    /// A height above which a cylinder on the axis stays outside a box throughout.
    pub fn height_of_leaving(&self, radius: f32, bounds: &Bounds) -> f32 {
        let [low, high] = self.bounds(&Form::Frustum { heights: [0.0; 2], radii: [radius; 2] });
        let leaving = |axis: usize| match self.axis[axis] {
            rate if rate > 0.0 => (bounds.max[axis] as f32 - low[axis]) / rate,
            rate if rate < 0.0 => (bounds.min[axis] as f32 - high[axis]) / rate,
            _ => f32::INFINITY,
        };
        leaving(0).min(leaving(1)).min(leaving(2))
    }

    /// Whether a solid of revolution passes over a point.
    pub fn covers(&self, form: &Form, point: &Vec3f) -> bool {
        let offset = point - self.from;
        let mut shares = [0.0_f32, 1.0];
        for _ in 0..16 {
            let middle = (shares[0] + shares[1]) / 2.0;
            let at = offset - self.travel * middle;
            let height = at.dot(&self.axis);
            if form.distance(&Vec3f::new((at - self.axis * height).norm(), 0.0, height)) < 0.0 {
                return true;
            }
            shares[usize::from(form.gradient(&at, &self.axis).dot(&self.travel) < 0.0)] = middle;
        }
        false
    }
}

/// Unlike `inf` and `sup`, these two ignore NaN, and so take one instruction.
#[inline(always)]
fn lesser(a: &Vec3f, b: &Vec3f) -> Vec3f {
    a.zip_map(b, |a, b| if a < b { a } else { b })
}

#[inline(always)]
fn greater(a: &Vec3f, b: &Vec3f) -> Vec3f {
    a.zip_map(b, |a, b| if a > b { a } else { b })
}
