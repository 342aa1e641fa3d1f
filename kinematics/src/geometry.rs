//! Vectors, rotations and bounding boxes.

pub type Vec3 = nalgebra::Vector3<f64>;
pub type Mat3 = nalgebra::Matrix3<f64>;

/// A right-handed turn about a unit vector. Degrees become radians here.
pub fn rotation(about: &Vec3, degrees: f64) -> Mat3 {
    if degrees == 0.0 {
        return Mat3::identity();
    }
    let (sin, cos) = degrees.to_radians().sin_cos();
    Mat3::identity() * cos + about.cross_matrix() * sin + about * about.transpose() * (1.0 - cos)
}

/// Some unit vector square to a unit vector.
pub fn perpendicular(to: &Vec3) -> Vec3 {
    to.cross(&if to.x.abs() < 0.7 { Vec3::x() } else { Vec3::y() }).normalize()
}

/// The same angle in (-180, 180].
pub fn wrap_degrees(degrees: f64) -> f64 {
    180.0 - (180.0 - degrees).rem_euclid(360.0)
}

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    pub const EMPTY: Self = Self {
        min: Vec3::new(f64::INFINITY, f64::INFINITY, f64::INFINITY),
        max: Vec3::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(&Self { min: point, max: point }))
    }

    pub fn union(&self, other: &Self) -> Self {
        Self { min: self.min.inf(&other.min), max: self.max.sup(&other.max) }
    }

    pub fn grown(&self, by: &Vec3) -> Self {
        Self { min: self.min - by, max: self.max + by }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        (0..3).all(|i| self.min[i] <= other.max[i] && other.min[i] <= self.max[i])
    }

    pub fn size(&self) -> Vec3 {
        self.max - self.min
    }

    pub fn centre(&self) -> Vec3 {
        (self.min + self.max) / 2.0
    }
}
