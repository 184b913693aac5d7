//! Celestial reference frames, and the rotation from each to ICRS. Angles here are radians.

use serde::Deserialize;

use super::vector::{Vector, dot, normalised, position_of, unit_vector};

const ARCSEC: f64 = std::f64::consts::PI / 648_000.0;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum System {
    Icrs,
    Fk5,
    Fk4,
    Fk4NoE,
    Galactic,
    Supergalactic,
    /// The barycentric ecliptic frame, from the mean equinox.
    Ecliptic,
    TrueEcliptic,
    Fk4Ecliptic,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Frame {
    pub system: System,
    /// The equinox, as a Julian year.
    pub equinox: f64,
    /// The Julian year of observation. It matters to FK4, which turns slowly against the stars.
    pub epoch: f64,
}

/// A rotation of the axes.
#[derive(Clone, Copy, Debug)]
struct Rotation([Vector; 3]);

impl Rotation {
    const NONE: Self = Self([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);

    fn apply(self, vector: Vector) -> Vector {
        self.0.map(|row| dot(row, vector))
    }

    fn inverse(self) -> Self {
        Self([0, 1, 2].map(|column| self.0.map(|row| row[column])))
    }

    fn then(self, next: Self) -> Self {
        Self(next.0.map(|row| self.inverse().apply(row)))
    }

    fn then_about_x(self, angle: f64) -> Self {
        let (sin, cos) = angle.sin_cos();
        self.then(Self([[1.0, 0.0, 0.0], [0.0, cos, sin], [0.0, -sin, cos]]))
    }

    fn then_about_y(self, angle: f64) -> Self {
        let (sin, cos) = angle.sin_cos();
        self.then(Self([[cos, 0.0, -sin], [0.0, 1.0, 0.0], [sin, 0.0, cos]]))
    }

    fn then_about_z(self, angle: f64) -> Self {
        let (sin, cos) = angle.sin_cos();
        self.then(Self([[cos, sin, 0.0], [-sin, cos, 0.0], [0.0, 0.0, 1.0]]))
    }

    /// Returns the rotation to the frame whose pole is at `pole`, and whose longitudes start `turn` degrees round it.
    fn to_pole((longitude, latitude): (f64, f64), turn: f64) -> Self {
        Self::NONE
            .then_about_z(longitude.to_radians())
            .then_about_y((90.0 - latitude).to_radians())
            .then_about_z(turn.to_radians())
    }

    fn precession(zeta: f64, theta: f64, z: f64) -> Self {
        Self::NONE.then_about_z(-zeta).then_about_y(theta).then_about_z(-z)
    }

    /// Returns the rotation for three small offsets of the pole and the origin, in arcseconds.
    fn bias(xi: f64, eta: f64, origin: f64) -> Self {
        Self::NONE.then_about_z(origin * ARCSEC).then_about_y(xi * ARCSEC).then_about_x(-eta * ARCSEC)
    }
}

/// Evaluates a polynomial in arcseconds, whose constant comes first.
fn series(coefficients: &[f64], time: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * time + coefficient) * ARCSEC
}

fn centuries_from_2000(year: f64) -> f64 {
    (year - 2000.0) / 100.0
}

fn besselian(julian_year: f64) -> f64 {
    1900.0 + (2_451_545.0 + (julian_year - 2000.0) * 365.25 - 2_415_020.313_52) / 365.242_198_781
}

/// Returns the rotation from the mean equator of J2000 to that of `year`, by the IAU 2006 model.
fn precession_from_2000(year: f64) -> Rotation {
    let time = centuries_from_2000(year);
    Rotation::precession(
        series(&[2.650545, 2306.083227, 0.2988499, 0.01801828, -0.000005971], time),
        series(&[0.0, 2004.191903, -0.4294934, -0.04182264, -0.000007089], time),
        series(&[-2.650545, 2306.077181, 1.0927348, 0.01826837, -0.000028596], time),
    )
}

/// Returns the rotation from the mean equator of a Besselian year to that of B1950, by Newcomb's model.
fn precession_to_1950(year: f64) -> Rotation {
    let start = (year - 1850.0) / 1000.0;
    let span = (1950.0 - year) / 1000.0;
    let rate = 23_035.545 + 139.720 * start + 0.060 * start * start;
    let tilt_rate = 20_051.12 - 85.29 * start - 0.37 * start * start;
    Rotation::precession(
        series(&[0.0, rate, 30.240 - 0.27 * start, 17.995], span),
        series(&[0.0, tilt_rate, -42.65 - 0.37 * start, -41.8], span),
        series(&[0.0, rate, 109.480 + 0.39 * start, 18.325], span),
    )
}

/// Returns the rotation from FK4 at B1950 to FK5 at J2000, for a star with no proper motion that was observed in
/// `epoch`.
fn fk4_to_fk5(epoch: f64) -> Rotation {
    const AT_1950: [Vector; 3] = [
        [0.999_925_679_495_687_7, -0.011_181_483_220_466_2, -0.004_859_003_815_359_2],
        [0.011_181_483_239_171_7, 0.999_937_484_893_313_5, -0.000_027_162_594_714_2],
        [0.004_859_003_772_314_3, -0.000_027_170_293_744_0, 0.999_988_194_602_374_2],
    ];
    const MICRORADIANS_A_CENTURY: [Vector; 3] = [
        [-0.002_645_526_2, -1.153_991_868_9, 2.111_134_619_0],
        [1.154_062_816_1, -0.012_904_299_7, 0.023_602_147_8],
        [-2.111_297_904_8, -0.005_602_444_8, 0.010_258_773_4],
    ];
    let drift = (epoch - 1950.0) / 100.0 * 1e-6;
    Rotation([0, 1, 2].map(|row| [0, 1, 2].map(|at| AT_1950[row][at] + MICRORADIANS_A_CENTURY[row][at] * drift)))
}

fn obliquity(year: f64) -> f64 {
    series(&[84_381.406, -46.836769, -0.0001831, 0.00200340], centuries_from_2000(year))
}

/// Returns the part of annual aberration that is due to the Earth's eccentricity, which FK4 positions include.
fn elliptic_aberration(year: f64) -> Vector {
    let time = (year - 1950.0) / 100.0;
    let size = 20.49552 * ARCSEC * (0.01673011 - 0.00004193 * time);
    let (sin_perigee, cos_perigee) = series(&[1_015_489.951, 6190.67, 1.65], time).sin_cos();
    let (sin_tilt, cos_tilt) = obliquity(year).sin_cos();
    [sin_perigee, -cos_perigee * cos_tilt, -cos_perigee * sin_tilt].map(|part| size * part)
}

/// Returns nutation in longitude, from its terms of over 0.006″.
fn nutation(year: f64) -> f64 {
    /// Multiples of the five arguments below, and the amplitude in arcseconds.
    const TERMS: [([f64; 5], f64); 12] = [
        ([0.0, 0.0, 0.0, 0.0, 1.0], -17.2064),
        ([-2.0, 0.0, 0.0, 2.0, 2.0], -1.3171),
        ([0.0, 0.0, 0.0, 2.0, 2.0], -0.2276),
        ([0.0, 0.0, 0.0, 0.0, 2.0], 0.2075),
        ([0.0, 1.0, 0.0, 0.0, 0.0], 0.1476),
        ([0.0, 0.0, 1.0, 0.0, 0.0], 0.0711),
        ([-2.0, 1.0, 0.0, 2.0, 2.0], -0.0517),
        ([0.0, 0.0, 0.0, 2.0, 1.0], -0.0387),
        ([0.0, 0.0, 1.0, 2.0, 2.0], -0.0301),
        ([-2.0, -1.0, 0.0, 2.0, 2.0], 0.0216),
        ([-2.0, 0.0, 1.0, 0.0, 0.0], -0.0157),
        ([-2.0, 0.0, 0.0, 2.0, 1.0], 0.0128),
    ];
    let time = centuries_from_2000(year);
    // The Moon's elongation, the Sun's and the Moon's anomalies, and the Moon's argument of latitude and node.
    let arguments = [
        297.85036 + 445_267.111_480 * time,
        357.52772 + 35_999.050_340 * time,
        134.96298 + 477_198.867_398 * time,
        93.27191 + 483_202.017_538 * time,
        125.04452 - 1_934.136_261 * time,
    ];
    let term = |(multiples, amplitude): &([f64; 5], f64)| {
        let phase: f64 = multiples.iter().zip(arguments).map(|(multiple, argument)| multiple * argument).sum();
        amplitude * phase.to_radians().sin()
    };
    let node_drift = -0.0175 * time * arguments[4].to_radians().sin();
    (TERMS.iter().map(term).sum::<f64>() + node_drift) * ARCSEC
}

/// Takes positions from one frame to ICRS.
pub struct ToIcrs {
    /// The rotation to the equator. It comes before the aberration is removed, which is defined there.
    to_equator: Rotation,
    aberration: Vector,
    rotation: Rotation,
}

impl ToIcrs {
    pub fn new(Frame { system, equinox, epoch }: Frame) -> Self {
        let icrs_to_fk5 = Rotation::bias(0.0091, -0.0199, -0.0229);
        let icrs_to_galactic = icrs_to_fk5
            .then(Rotation::to_pole((192.859_481_206_534_8, 27.128_251_180_856_22), 180.0 - 122.931_918_568_002_6));
        let icrs_to_ecliptic = Rotation::bias(-0.016617, -0.006819, -0.0146)
            .then(precession_from_2000(equinox))
            .then_about_x(obliquity(equinox));
        let rotation = match system {
            System::Icrs => Rotation::NONE,
            System::Fk5 => icrs_to_fk5.then(precession_from_2000(equinox)).inverse(),
            System::Fk4 | System::Fk4NoE | System::Fk4Ecliptic => {
                precession_to_1950(besselian(equinox)).then(fk4_to_fk5(epoch)).then(icrs_to_fk5.inverse())
            }
            System::Galactic => icrs_to_galactic.inverse(),
            System::Supergalactic => icrs_to_galactic.then(Rotation::to_pole((47.37, 6.32), 90.0)).inverse(),
            System::Ecliptic => icrs_to_ecliptic.inverse(),
            System::TrueEcliptic => icrs_to_ecliptic.then_about_z(-nutation(equinox)).inverse(),
        };
        let newcomb_obliquity = series(&[84_428.26, -46.845, -0.0059], (equinox - 1900.0) / 100.0);
        let tilt = if system == System::Fk4Ecliptic { newcomb_obliquity } else { 0.0 };
        let has_aberration = matches!(system, System::Fk4 | System::Fk4Ecliptic);
        Self {
            to_equator: Rotation::NONE.then_about_x(-tilt),
            aberration: if has_aberration { elliptic_aberration(equinox) } else { [0.0; 3] },
            rotation,
        }
    }

    /// Both positions are in degrees.
    pub fn apply(&self, position: (f64, f64)) -> (f64, f64) {
        let seen = self.to_equator.apply(unit_vector(position));
        let along = dot(self.aberration, seen);
        let direction = [0, 1, 2].map(|axis| seen[axis] * (1.0 + along) - self.aberration[axis]);
        position_of(self.rotation.apply(normalised(direction)))
    }
}

/// Takes positions from ICRS to a frame of J2000 that differs from it only by a rotation.
pub struct FromIcrs(Rotation);

impl FromIcrs {
    pub fn new(system: System) -> Self {
        Self(ToIcrs::new(Frame { system, equinox: 2000.0, epoch: 2000.0 }).rotation.inverse())
    }

    /// Both positions are in degrees.
    pub fn apply(&self, position: (f64, f64)) -> (f64, f64) {
        position_of(self.0.apply(unit_vector(position)))
    }
}
