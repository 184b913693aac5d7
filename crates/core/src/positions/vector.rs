//! Positions as unit vectors.

pub type Vector = [f64; 3];

pub fn unit_vector((ra, dec): (f64, f64)) -> Vector {
    let (sin_ra, cos_ra) = ra.to_radians().sin_cos();
    let (sin_dec, cos_dec) = dec.to_radians().sin_cos();
    [cos_dec * cos_ra, cos_dec * sin_ra, sin_dec]
}

/// Returns longitude and latitude in degrees.
pub fn position_of([x, y, z]: Vector) -> (f64, f64) {
    (y.atan2(x).to_degrees().rem_euclid(360.0), z.atan2(x.hypot(y)).to_degrees())
}

pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub fn difference(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub fn normalised(a: Vector) -> Vector {
    let length = dot(a, a).sqrt();
    a.map(|axis| axis / length)
}

/// Returns the position reached along a great circle by going these arcseconds east and north.
pub fn moved(from: (f64, f64), east_arcsec: f64, north_arcsec: f64) -> (f64, f64) {
    let distance = east_arcsec.hypot(north_arcsec);
    if distance == 0.0 {
        return from;
    }
    let here = unit_vector(from);
    let east = unit_vector((from.0 + 90.0, 0.0));
    let north = unit_vector((from.0, from.1 + 90.0));
    let (sin, cos) = (distance / 3600.0).to_radians().sin_cos();
    position_of(
        [0, 1, 2]
            .map(|axis| here[axis] * cos + (east[axis] * east_arcsec + north[axis] * north_arcsec) / distance * sin),
    )
}
