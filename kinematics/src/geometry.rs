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

/// A rigid placement. The columns of `turn` are its axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub turn: Mat3,
    pub origin: Vec3,
}

impl Frame {
    pub const IDENTITY: Self =
        Self { turn: Mat3::new(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0), origin: Vec3::new(0.0, 0.0, 0.0) };

    /// A frame whose Z is a unit vector.
    pub fn along(axis: &Vec3, origin: Vec3) -> Self {
        let x = perpendicular(axis);
        Self { turn: Mat3::from_columns(&[x, axis.cross(&x), *axis]), origin }
    }

    #[inline]
    pub fn place(&self, inner: &Vec3) -> Vec3 {
        self.origin + self.turn * inner
    }

    /// `a_from_b.then(b_from_c)` is `a_from_c`.
    pub fn then(&self, inner: &Self) -> Self {
        Self { turn: self.turn * inner.turn, origin: self.place(&inner.origin) }
    }

    pub fn inverse(&self) -> Self {
        Self { turn: self.turn.transpose(), origin: -self.turn.tr_mul(&self.origin) }
    }
}

/// A about X first, then B about Y, then C about Z, all about fixed axes.
pub fn spatial_angles(degrees: &Vec3) -> Mat3 {
    rotation(&Vec3::z(), degrees.z) * rotation(&Vec3::y(), degrees.y) * rotation(&Vec3::x(), degrees.x)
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

    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        Self { min: self.min.inf(&other.min), max: self.max.sup(&other.max) }
    }

    pub fn grown(&self, by: &Vec3) -> Self {
        Self { min: self.min - by, max: self.max + by }
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        (0..3).all(|i| self.min[i] <= other.max[i] && other.min[i] <= self.max[i])
    }

    /// The shares of a segment between which it is inside the box.
    pub fn clip(&self, from: &Vec3, travel: &Vec3) -> Option<[f64; 2]> {
        let mut shares = [0.0_f64, 1.0];
        for axis in 0..3 {
            let (start, end, low, high) = (from[axis], from[axis] + travel[axis], self.min[axis], self.max[axis]);
            if start.max(end) <= low || start.min(end) >= high {
                return None;
            }
            if start.min(end) < low || start.max(end) > high {
                let [a, b] = [low, high].map(|border| (border - start) / travel[axis]);
                shares = [shares[0].max(a.min(b)), shares[1].min(a.max(b))];
            }
        }
        (shares[0] <= shares[1]).then_some(shares)
    }

    /// A bit of the index is set for each coordinate that is the larger.
    pub fn corners(&self) -> [Vec3; 8] {
        std::array::from_fn(|bits| Vec3::from_fn(|axis, _| [self.min, self.max][bits >> axis & 1][axis]))
    }

    /// Counter-clockwise, seen from outside.
    pub fn faces(&self) -> impl Iterator<Item = [Vec3; 3]> + use<> {
        let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        let corners = self.corners();
        quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(move |face| face.map(|it| corners[it]))
    }

    pub fn size(&self) -> Vec3 {
        self.max - self.min
    }

    pub fn centre(&self) -> Vec3 {
        (self.min + self.max) / 2.0
    }
}
