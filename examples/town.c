// Two houses, extruded by height and then by date, and sliced back as they stood in 1955.
//
//   cc examples/town.c -Iinclude -Ltarget/release -lndgis -o town
//   LD_LIBRARY_PATH=target/release ./town town.ndgis

#include <math.h>
#include <ndgis.h>
#include <stdio.h>
#include <stdlib.h>

static void check(NdgisStatus status) {
  if (status != NDGIS_STATUS_OK) {
    fprintf(stderr, "ndgis: %s\n", ndgis_last_error());
    exit(1);
  }
}

static int never_cancel(double fraction, void *user_data) {
  *(double *)user_data = fraction;
  return 0;
}

static void print_rejected(const NdgisTable *rejected) {
  size_t count;
  const int64_t *sources;
  const char *const *reasons;
  check(ndgis_table_row_count(rejected, &count));
  check(ndgis_table_integers(rejected, "source", &sources));
  check(ndgis_table_texts(rejected, "reason", &reasons));
  for (size_t row = 0; row < count; row++)
    printf("rejected %d: %s\n", (int)sources[row], reasons[row]);
}

int main(int argc, char **argv) {
  if (argc != 2 || ndgis_abi_version() != NDGIS_ABI_VERSION) {
    fprintf(stderr, "usage: town OUT.ndgis, with a library that matches the header\n");
    return 2;
  }
  double fraction;
  NdgisProgress progress = {sizeof progress, never_cancel, &fraction};

  // The second footprint has a spike, and the third has no height.
  const char *wkt[] = {"POLYGON((0 0, 4 0, 4 4, 0 4, 0 0))",
                       "POLYGON((4 0, 8 0, 12 1, 8 0, 8 4, 4 4, 4 0))",
                       "POLYGON((20 0, 24 0, 24 4, 20 0))"};
  NdgisGeometries *footprints;
  check(ndgis_geometries_from_wkt(wkt, 3, &footprints));

  NdgisInterval heights[] = {{0, 3}, {0, 9}, {0, NAN}};
  NdgisExtrusion up = {sizeof up, "z", "m", 3, heights, NULL};
  NdgisModel *solids;
  NdgisTable *rejected;
  check(ndgis_extrude_polygons(footprints, &up, &progress, &solids, &rejected));
  print_rejected(rejected);

  // The first house was pulled down and later rebuilt.
  NdgisInterval years[] = {{1743, 1945}, {2005, INFINITY}, {1900, INFINITY}};
  size_t offsets[] = {0, 2, 3};
  NdgisExtrusion onward = {sizeof onward, "time", "year", 2, years, offsets};
  NdgisModel *history, *reopened, *in_1955;
  check(ndgis_extrude_model(solids, &onward, &progress, &history, NULL));
  check(ndgis_model_save(history, argv[1], NULL));
  check(ndgis_model_load(argv[1], NULL, &reopened));

  const char *axes[] = {"time"};
  double values[] = {1955}, volume;
  check(ndgis_slice(reopened, axes, values, 1, NULL, &in_1955));
  check(ndgis_model_measure(in_1955, NULL, &volume));

  NdgisTable *layer;
  size_t count;
  const uint8_t *wkb;
  const size_t *ends;
  check(ndgis_model_to_layer(in_1955, NULL, &layer));
  check(ndgis_table_row_count(layer, &count));
  check(ndgis_table_geometries(layer, &wkb, &ends));
  printf("1955: %d solid, %g m3, %d bytes of WKB\n", (int)count, volume, (int)ends[count]);

  ndgis_table_free(layer);
  ndgis_table_free(rejected);
  ndgis_model_free(in_1955);
  ndgis_model_free(reopened);
  ndgis_model_free(history);
  ndgis_model_free(solids);
  ndgis_geometries_free(footprints);
  return 0;
}
