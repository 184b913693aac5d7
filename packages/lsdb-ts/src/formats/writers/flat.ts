// FITS, VOTable and HDF5, which hold flat tables under a header that describes all the rows.
import type { ProfiledWriter } from "./writer.js";

export const fitsWriter: ProfiledWriter = {
  encoderFor: (wasm, profile) => wasm.TableEncoder.fits(profile),

  async *write(wasm, _encoding, rows, warn) {
    using encoder = wasm.TableEncoder.fits(rows.profile);
    yield encoder.start();
    yield* rows.encoded("rows");
    if (encoder.hasHeap) yield* rows.encoded("heap");
    yield encoder.finish();
    for (const message of encoder.warnings()) warn(message);
  },
};

/** Its rows are one stream of base64, which cannot be encoded in parts. */
export const votableWriter: ProfiledWriter = {
  async *write(wasm, _encoding, rows, warn) {
    using encoder = wasm.TableEncoder.votable(rows.profile);
    yield encoder.start();
    for await (using flat of rows.batches()) yield encoder.rows(flat);
    yield encoder.finish();
    for (const message of encoder.warnings()) warn(message);
  },
};

export const hdf5Writer: ProfiledWriter = {
  async *write(wasm, { tmpDir }, rows, warn) {
    const { encodeHdf5 } = await import("../hdf5/write.js");
    yield* encodeHdf5(wasm, rows.profile.describe(), rows.batches(), warn, tmpDir);
  },
};
