// The C API as a C program sees it. It runs on Linux, and against the Windows DLL.

#include <math.h>
#include <ndgis.h>
#include <stdio.h>
#include <string.h>

static int passed, failed;

#define EXPECT(holds) \
  ((holds) ? (void)passed++ : (void)(failed++, printf("line %d: %s\n", __LINE__, #holds)))
#define OK(call) EXPECT((call) == NDGIS_STATUS_OK)

static int cancel(double fraction, void *calls) {
  ++*(int *)calls;
  return fraction >= 0;
}

static void repairs(const NdgisGeometries *polygons) {
  NdgisPolygonOptions options = {.size = sizeof options, .rule = NDGIS_FILL_RULE_ODD_EVEN};
  NdgisTable *repaired, *rejected;
  const char *const *texts;
  OK(ndgis_repair_polygons(polygons, &options, NULL, &repaired, &rejected));
  OK(ndgis_table_texts(repaired, "fault", &texts));
  EXPECT(strcmp(texts[0], "edges cross") == 0);
  OK(ndgis_table_texts(rejected, "reason", &texts));
  EXPECT(strstr(texts[0], "WKT") != NULL);
  EXPECT(ndgis_table_texts(rejected, "source", &texts) == NDGIS_STATUS_INVALID_INPUT);
  ndgis_table_free(repaired);
  ndgis_table_free(rejected);
}

static void fails_cleanly(const NdgisGeometries *polygons) {
  int calls = 0;
  NdgisProgress progress = {sizeof progress, cancel, &calls};
  NdgisModel *model = (NdgisModel *)&calls;
  EXPECT(ndgis_model_from_polygons(polygons, &progress, &model, NULL) == NDGIS_STATUS_CANCELLED);
  EXPECT(calls == 1 && model == NULL);
  EXPECT(ndgis_model_from_polygons(NULL, NULL, &model, NULL) == NDGIS_STATUS_INVALID_INPUT);
  EXPECT(ndgis_model_load("missing.ndgis", NULL, &model) == NDGIS_STATUS_IO);
  EXPECT(strstr(ndgis_last_error(), "missing.ndgis") != NULL);
}

static void keeps_a_model(const NdgisGeometries *polygons) {
  const char *path = "caf\xc3\xa9 de paris.ndgis";
  const char *json = "{\"fields\":[{\"name\":\"n\",\"type\":\"int64\"}],\"rows\":[[9007199254740993]]}";
  const char *read;
  NdgisInterval heights[] = {{0, 2}, {0, 2}};
  NdgisExtrusion up = {sizeof up, "z", NULL, 2, heights, NULL};
  NdgisModel *model, *again, *rebuilt;
  OK(ndgis_extrude_polygons(polygons, &up, NULL, &model, NULL));
  OK(ndgis_model_set_attributes(model, json));
  OK(ndgis_model_save(model, path, NULL));
  OK(ndgis_model_save(model, path, NULL));
  OK(ndgis_model_load(path, NULL, &again));
  OK(ndgis_model_attributes(again, &read));
  EXPECT(strcmp(read, json) == 0);

  NdgisTable *layer;
  NdgisGeometries *faces;
  const uint8_t *wkb;
  const size_t *offsets;
  size_t solids;
  double volume;
  OK(ndgis_model_to_layer(again, NULL, &layer));
  OK(ndgis_table_geometries(layer, &wkb, &offsets));
  OK(ndgis_geometries_from_wkb(wkb, offsets, 1, &faces));
  OK(ndgis_build_solids(faces, NULL, NULL, &rebuilt, NULL));
  OK(ndgis_model_cell_count(rebuilt, 3, &solids));
  OK(ndgis_model_measure(rebuilt, NULL, &volume));
  EXPECT(solids == 2 && fabs(volume - 64) < 1e-9);
  ndgis_geometries_free(faces);
  ndgis_table_free(layer);
  ndgis_model_free(rebuilt);
  ndgis_model_free(again);
  ndgis_model_free(model);
}

static void draws_a_lazy_extrusion_in_batches(void) {
  const char *wkt[] = {"POLYGON((0 0, 2 0, 2 2, 0 2, 0 0))", "POLYGON((2 0, 5 0, 5 2, 2 2, 2 0))"};
  NdgisInterval heights[] = {{0, 1}, {0, 3}};
  NdgisExtrusion up = {sizeof up, "z", NULL, 2, heights, NULL};
  NdgisExtrusion onward = {sizeof onward, "time", NULL, 2, heights, NULL};
  NdgisGeometries *houses;
  NdgisModel *model, *history;
  NdgisTable *batch;
  const double *volumes;
  size_t rows;
  double measure;
  OK(ndgis_geometries_from_wkt(wkt, 2, &houses));
  OK(ndgis_extrude_polygons_lazily(houses, &up, NULL, &model, NULL));
  ndgis_geometries_free(houses);
  for (size_t first = 0; first <= 2; first++) {
    OK(ndgis_model_to_layer_batch(model, first, 1, NULL, &batch));
    OK(ndgis_table_row_count(batch, &rows));
    OK(ndgis_table_numbers(batch, "measure", &volumes));
    EXPECT(first == 2 ? rows == 0 : rows == 1 && fabs(volumes[0] - (first ? 18 : 4)) < 1e-9);
    ndgis_table_free(batch);
  }
  EXPECT(ndgis_model_to_layer_batch(model, 3, 1, NULL, &batch) == NDGIS_STATUS_INVALID_INPUT);
  OK(ndgis_extrude_model_lazily(model, &onward, NULL, &history, NULL));
  ndgis_model_free(model);
  EXPECT(ndgis_model_to_layer_batch(history, 0, 1, NULL, &batch) == NDGIS_STATUS_INVALID_INPUT);
  OK(ndgis_model_measure(history, NULL, &measure));
  EXPECT(fabs(measure - 58) < 1e-9);
  ndgis_model_free(history);
}

// Two tetrahedra that share a face, and the way from one to the other in the dual.
static void builds_and_navigates(void) {
  const char *axes[] = {"x", "y", "z"};
  const double points[] = {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, -1};
  const int32_t rings[] = {0, 1, 2, 0, 1, 3, 0, 2, 3, 1, 2, 3, 2, 1, 0, 0, 1, 4, 0, 2, 4, 1, 2, 4};
  const size_t ring_offsets[] = {0, 3, 6, 9, 12, 15, 18, 21, 24}, cell_offsets[] = {0, 4, 8};
  int32_t vertices[5], faces[8], cells[2];
  NdgisBuilder *builder;
  NdgisModel *model;
  OK(ndgis_builder_new(axes, NULL, 3, &builder));
  OK(ndgis_builder_vertices(builder, points, 3, 5, vertices));
  OK(ndgis_builder_faces(builder, rings, ring_offsets, NULL, 8, faces));
  EXPECT(faces[4] == -1 - faces[0]);
  OK(ndgis_builder_cells(builder, 3, faces, cell_offsets, 2, false, cells));
  OK(ndgis_builder_finish(builder, &model));
  ndgis_builder_free(builder);

  NdgisMap *open, *closed, *dual;
  uint32_t across, flag, ends[2], vertex;
  size_t nodes;
  bool holds;
  const double *position;
  OK(ndgis_model_map(model, NULL, &open));
  OK(ndgis_map_beta(open, 3, 0, &across));
  OK(ndgis_map_alpha(open, 3, 0, &flag));
  EXPECT(across != NDGIS_NONE && flag == 2 * across + 1);
  OK(ndgis_map_cell(open, 0, 0, &vertex));
  OK(ndgis_model_vertex(model, vertex, &position));
  EXPECT(position[2] == 0);
  OK(ndgis_map_unsew(open, 3, 0));
  OK(ndgis_map_is_sewable(open, 3, 0, across, &holds));
  EXPECT(holds);
  OK(ndgis_map_sew(open, 3, 0, across));
  OK(ndgis_map_with_external_cell(open, &closed));
  OK(ndgis_map_dual(closed, &dual));
  OK(ndgis_map_is_valid(dual, &holds));
  OK(ndgis_map_orbit_count(dual, 0, &nodes));
  OK(ndgis_map_cell(dual, 0, 0, &ends[0]));
  OK(ndgis_map_cell(dual, 0, across, &ends[1]));
  EXPECT(holds && nodes == 3 && ends[0] == 0 && ends[1] == 1);
  ndgis_map_free(dual);
  ndgis_map_free(closed);
  ndgis_map_free(open);
  ndgis_model_free(model);

  double normal[3];
  OK(ndgis_cross_product(points + 3, 3, normal));
  EXPECT(normal[0] == 0 && normal[1] == 0 && normal[2] == 1);
}

static void measures_degrees_in_metres(void) {
  const char *wkt[] = {"POLYGON((0 0, 0.001 0, 0.001 0.001, 0 0.001, 0 0))"};
  NdgisGeometries *field;
  NdgisTable *described;
  const double *areas;
  OK(ndgis_geometries_from_wkt(wkt, 1, &field));
  OK(ndgis_geometries_set_crs(field, "EPSG:4326", "degree"));
  OK(ndgis_geometries_describe(field, NULL, &described));
  OK(ndgis_table_numbers(described, "area", &areas));
  EXPECT(fabs(areas[0] - 111.3195 * 110.5743) < 0.1);
  ndgis_table_free(described);
  ndgis_geometries_free(field);
}

static void finds_contact_within_a_tolerance(void) {
  const char *wkt[] = {"POLYGON((0 0, 4 0, 4 4, 0 4, 0 0))",
                       "POLYGON((4.01 1, 6 1, 6 3, 4.01 3, 4.01 1))"};
  NdgisGeometries *plots;
  NdgisModel *model;
  NdgisTable *found;
  const double *shared, tolerance = 0.02;
  const uint32_t ends[] = {0, 1};
  OK(ndgis_geometries_from_wkt(wkt, 2, &plots));
  OK(ndgis_model_from_polygons(plots, NULL, &model, NULL));
  OK(ndgis_adjacency_within(model, NULL, tolerance, NULL, &found, NULL));
  OK(ndgis_table_numbers(found, "shared", &shared));
  EXPECT(fabs(shared[0] - 2) < 1e-9);
  ndgis_table_free(found);
  NdgisRoute route = {.size = sizeof route, .origins = ends, .origin_count = 1,
                      .goals = ends + 1, .goal_count = 1, .tolerance = &tolerance};
  OK(ndgis_route(model, &route, NULL, &found));
  OK(ndgis_table_numbers(found, "distance", &shared));
  EXPECT(fabs(shared[1] - 3.005) < 1e-9);
  ndgis_table_free(found);
  EXPECT(ndgis_compare_within(model, model, -1, NULL, &found) != NDGIS_STATUS_OK);
  ndgis_model_free(model);
  ndgis_geometries_free(plots);
}

static void overlays(void) {
  const char *wkt[] = {"POLYGON((0 0, 4 0, 4 4, 0 4, 0 0))", "POLYGON((3 1, 6 1, 6 3, 3 3, 3 1))",
                       "LINESTRING M (-4 2 0, 4 2 80)"};
  NdgisGeometries *plots, *track;
  NdgisModel *model, *result;
  NdgisTable *found;
  const double *values, point[] = {3.5, 2, 0, 0}, stops[] = {0, 4, 8};
  size_t films = 9, rows;
  OK(ndgis_geometries_from_wkt(wkt, 2, &plots));
  OK(ndgis_geometries_from_wkt(wkt + 2, 1, &track));
  OK(ndgis_model_from_polygons(plots, NULL, &model, NULL));
  NdgisOverlay options = {.size = sizeof options, .film_count = &films};
  OK(ndgis_intersection(model, NULL, &options, NULL, &result, &found, NULL));
  OK(ndgis_table_numbers(found, "first_share", &values));
  EXPECT(values[0] == 0.125 && films == 0);
  ndgis_table_free(found);
  NdgisModel *rest;
  OK(ndgis_difference(model, result, NULL, NULL, &rest, &found, NULL));
  OK(ndgis_table_numbers(found, "measure", &values));
  EXPECT(values[0] == 14 && values[1] == 4);
  ndgis_table_free(found);
  ndgis_model_free(rest);
  ndgis_model_free(result);
  OK(ndgis_dissolve(model, NULL, NULL, NULL, &result, NULL, NULL));
  OK(ndgis_model_overview(result, "x", NULL, &found));
  OK(ndgis_table_numbers(found, "end", &values));
  EXPECT(values[0] == 6);
  ndgis_table_free(found);
  ndgis_model_free(result);
  OK(ndgis_locate_points(model, point, 1, NULL, &found));
  OK(ndgis_table_row_count(found, &rows));
  EXPECT(rows == 2);
  ndgis_table_free(found);
  OK(ndgis_locate_lines(model, track, NULL, &found, NULL));
  OK(ndgis_table_numbers(found, "entry", &values));
  EXPECT(values[0] == 40 && values[1] == 70);
  ndgis_table_free(found);
  NdgisSummary summary = {.size = sizeof summary, .axis = "x", .stops = stops, .stop_count = 3};
  OK(ndgis_summarise(model, &summary, NULL, &found, NULL));
  OK(ndgis_table_numbers(found, "measure", &values));
  EXPECT(values[0] == 16 && values[1] == 4);
  ndgis_table_free(found);
  ndgis_model_free(model);
  ndgis_geometries_free(track);
  ndgis_geometries_free(plots);
}

int main(void) {
  const char *wkt[] = {"POLYGON((0 0, 8 8, 8 0, 0 8, 0 0))", "POLYGON((0 0, oops"};
  NdgisGeometries *polygons;
  EXPECT(ndgis_abi_version() == NDGIS_ABI_VERSION);
  OK(ndgis_geometries_from_wkt(wkt, 2, &polygons));
  repairs(polygons);
  fails_cleanly(polygons);
  keeps_a_model(polygons);
  draws_a_lazy_extrusion_in_batches();
  builds_and_navigates();
  measures_degrees_in_metres();
  finds_contact_within_a_tolerance();
  overlays();
  ndgis_geometries_free(polygons);
  printf("%d passed, %d failed\n", passed, failed);
  return failed > 0;
}
