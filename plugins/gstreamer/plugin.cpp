// The GObject type of wavetileenc, which hands every call to an Element, and the plugin's entry point.
#include "plugins/gstreamer/caps.hpp"
#include "plugins/gstreamer/element.hpp"

namespace wavetile::gst {
namespace {

struct Instance {
  GstVideoEncoder base;
  Element* element;
};

Element& element_of(gpointer instance) { return *static_cast<Instance*>(instance)->element; }

GstVideoEncoderClass* base_class() {
  return GST_VIDEO_ENCODER_CLASS(g_type_class_peek(GST_TYPE_VIDEO_ENCODER));
}

void init_instance(GTypeInstance* instance, gpointer /*type*/) {
  reinterpret_cast<Instance*>(instance)->element = new Element(GST_VIDEO_ENCODER_CAST(instance));
}

void define_object(GObjectClass* type) {
  type->finalize = [](GObject* self) {
    delete &element_of(self);
    G_OBJECT_CLASS(base_class())->finalize(self);
  };
  type->set_property = [](GObject* self, guint /*id*/, const GValue* value, GParamSpec* property) {
    element_of(self).properties().set(property, value);
  };
  type->get_property = [](GObject* self, guint /*id*/, GValue* value, GParamSpec* property) {
    element_of(self).properties().get(property, value);
  };
  Properties::install(type);
}

void define_element(GstElementClass* type) {
  gst_element_class_set_static_metadata(type, "wavetile H.265 encoder", "Codec/Encoder/Video",
                                        "Encodes HEVC (H.265) video with wavetile", "The wavetile project");
  gst_element_class_add_pad_template(
      type, gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, sink_template().get()));
  gst_element_class_add_pad_template(
      type, gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, source_template().get()));
}

void define_encoder(GstVideoEncoderClass* type) {
  type->start = [](GstVideoEncoder* self) -> gboolean {
    // Decoding times start before the first pts and cannot be negative. The base class moves the segment too.
    gst_video_encoder_set_min_pts(self, 1000 * 3600 * GST_SECOND);
    return TRUE;
  };
  type->stop = [](GstVideoEncoder* self) -> gboolean {
    element_of(self).stop();
    return TRUE;
  };
  type->flush = [](GstVideoEncoder* self) -> gboolean {
    element_of(self).flush();
    return TRUE;
  };
  type->getcaps = [](GstVideoEncoder* self, GstCaps* filter) { return element_of(self).query_caps(filter); };
  type->set_format = [](GstVideoEncoder* self, GstVideoCodecState* input) -> gboolean {
    return element_of(self).set_format(input) != GST_FLOW_ERROR;
  };
  type->handle_frame = [](GstVideoEncoder* self, GstVideoCodecFrame* frame) {
    return element_of(self).handle_frame(frame);
  };
  type->finish = [](GstVideoEncoder* self) { return element_of(self).finish(); };
  type->propose_allocation = [](GstVideoEncoder* self, GstQuery* query) {
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);  // any strides will do
    return base_class()->propose_allocation(self, query);
  };
}

void init_class(gpointer type, gpointer /*data*/) {
  define_object(G_OBJECT_CLASS(type));
  define_element(GST_ELEMENT_CLASS(type));
  define_encoder(GST_VIDEO_ENCODER_CLASS(type));
}

gboolean init_plugin(GstPlugin* plugin) {
  static const GType type =
      g_type_register_static_simple(GST_TYPE_VIDEO_ENCODER, "GstWavetileEnc", sizeof(GstVideoEncoderClass),
                                    init_class, sizeof(Instance), init_instance, {});
  return gst_element_register(plugin, "wavetileenc", GST_RANK_SECONDARY, type);
}

}  // namespace
}  // namespace wavetile::gst

#define PACKAGE "wavetile"  // GST_PLUGIN_DEFINE reads it
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, wavetile, "The wavetile HEVC encoder",
                  wavetile::gst::init_plugin, WAVETILE_VERSION, "BSD", "wavetile", "Unknown package origin")
