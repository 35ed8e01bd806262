// The categories of the standard licences, under the names that Bazel uses. docs/licenses.md says where they come from.

/** A name stands for that identifier and for those that go on from it with a hyphen. The longest one decides. */
const FAMILIES = {
  restricted: `APL Arphic BSD-Protection CAL CC-BY-ND CC-BY-SA CC-SA CDLA-Sharing CECILL CERN-OHL-S copyleft-next D-FSL
    eCos ErlPL ESA-PL-strong-copyleft GFDL Glide GPL Interbase LAL LGPL LGPLLR LiLiQ-Rplus Linux-man-pages-copyleft LPPL
    MakeIndex Motosoto NGPL NPL NPOSL ODbL OSL PPL QPL RHeCos SimPL Sleepycat SMAIL-GPL SNIA SugarCRM TGPPL TMate TOSL
    Vim VOSTROM wxWindows YPL`,
  // These ask for more than the GPL does, so whoever forbids `restricted` means them too.
  "restricted by_exception_only": `AGPL Aladdin BUSL CC-BY-NC CPAL Elastic EUPL FSL Hippocratic NCGL-UK Parity PolyForm
    RPL SSPL SUL Watcom`,
  by_exception_only: `ASWF-Digital-Assets Beerware BSD-3-Clause-No BSD-3-Clause-OpenWebUI C-UDA Caldera CPOL FDK
    HPND-export HPND-UC-export JPL-image JSON OFL OpenVision SISSL SOFA UnRAR WTFPL`,
  reciprocal: `APSL BitTorrent CATOSL CDDL CDL CERN-OHL-W ClArtistic CPL CUA-OPL EPL ESA-PL-weak-copyleft Eurosym
    Frameworx FreeImage GCR-docs GL2PS gnuplot gSOAP Imlib2 IPA IPL LiLiQ-P LiLiQ-R Linux-man-pages-1-para MPL MS-RL
    NASA NBPL Nokia NOSL Noweb OCCT-PL OCLC OGTSL OLDAP-1.1 OLDAP-1.2 OLDAP-1.3 OLDAP-1.4 OpenPBS OPL-1.0 OSET-PL
    Qhull RPSL RSCPL Ruby Sendmail-8.23 SMPPL SPL TAPR-OHL TORQUE TPL Ubuntu-font UCL URT-RLE Zimbra`,
  notice: `AFL Apache Artistic BlueOak BSD-1-Clause BSD-2-Clause BSD-3-Clause BSD-4-Clause BSL bzip2 CC-BY
    CDLA-Permissive CECILL-B CNRI-Python curl ECL FTL HDF5 HPND ICU IJG ImageMagick Info-ZIP ISC Libpng libpng libtiff
    Linux-OpenIB LPL MIT MS-PL MulanPSL NCSA NTP OLDAP-2.8 OpenSSL PHP PostgreSQL PSF Python SGI-B TCL Unicode UPL W3C
    X11 Xnet Zend Zlib zlib-acknowledgement ZPL`,
  permissive: "FSFAP FSFUL FSFULLR MIT-0",
  unencumbered: "0BSD blessing CC-PDDC CC-PDM CC0 NIST-PD PDDL SAX-PD Unlicense",
};

export const CATEGORIES: readonly string[] = Object.keys(FAMILIES).filter((names) => !names.includes(" "));

const BY_FAMILY = new Map(
  Object.entries(FAMILIES).flatMap(([names, families]) => families.split(/\s+/).map((one) => [one, names.split(" ")])),
);

/** Empty for a rare licence. */
export function categoriesOf(id: string): readonly string[] {
  return BY_FAMILY.get(id) ?? (id.includes("-") ? categoriesOf(id.slice(0, id.lastIndexOf("-"))) : []);
}
