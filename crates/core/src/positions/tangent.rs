//! The plane that touches the sky at one position.

pub const ARCSEC_PER_RADIAN: f64 = 648_000.0 / std::f64::consts::PI;

/// Its axes point east and north. At a pole, they follow the position's RA.
#[derive(Clone, Copy, Debug)]
pub struct Tangent {
    origin: (f64, f64),
    sin_dec: f64,
    cos_dec: f64,
}

impl Tangent {
    pub fn at(origin: (f64, f64)) -> Self {
        let (sin_dec, cos_dec) = origin.1.to_radians().sin_cos();
        Self { origin, sin_dec, cos_dec }
    }

    /// Returns arcseconds east and north, in a projection that keeps areas. Within a degree it keeps distances to 1e-5.
    pub fn offset(&self, (ra, dec): (f64, f64)) -> [f64; 2] {
        let (sin_half, cos_half) = ((ra - self.origin.0).to_radians() / 2.0).sin_cos();
        let (sin_rise, cos_rise) = (dec - self.origin.1).to_radians().sin_cos();
        let cos_own = self.cos_dec * cos_rise - self.sin_dec * sin_rise;
        let versine = 2.0 * sin_half * sin_half;
        let east = cos_own * 2.0 * sin_half * cos_half;
        let north = sin_rise + self.sin_dec * cos_own * versine;
        let up = cos_rise - self.cos_dec * cos_own * versine;
        let scale = ARCSEC_PER_RADIAN * (2.0 / (1.0 + up).max(f64::EPSILON)).sqrt();
        [east * scale, north * scale]
    }

    /// Returns the unit vector in this plane that points north for an observer at a nearby position.
    pub fn north_at(&self, (ra, dec): (f64, f64)) -> [f64; 2] {
        let (sin_turn, cos_turn) = (ra - self.origin.0).to_radians().sin_cos();
        let (sin_own, cos_own) = dec.to_radians().sin_cos();
        let east = -sin_own * sin_turn;
        let north = sin_own * self.sin_dec * cos_turn + cos_own * self.cos_dec;
        let length = east.hypot(north);
        [east / length, north / length]
    }
}
