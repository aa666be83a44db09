#include "plugins/gstreamer/properties.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>

namespace wavetile::gst {
namespace {

constexpr auto kFlags = static_cast<GParamFlags>(G_PARAM_READWRITE | GST_PARAM_MUTABLE_PLAYING);
constexpr std::string_view kBitrate = "bitrate";
constexpr std::string_view kOptionString = "option-string";
// Values of `tune` in other encoders.
constexpr std::string_view kZeroLatency = "zerolatency";
constexpr std::string_view kFastDecode = "fastdecode";
constexpr guint kMostBits = 4'000'000'000;

/// A property carries its row of the option table under this name.
GQuark key_quark() { return g_quark_from_static_string("wavetile-key"); }

/// Whether the key is the caps' or the wavetile program's to set, rather than the element's.
bool belongs_elsewhere(const OptionInfo& option) {
  const auto is_one_of = [&](std::initializer_list<std::string_view> keys) {
    return std::ranges::find(keys, option.key) != keys.end();
  };
  if (is_one_of({"ConfigFile", "FramesToBeEncoded", "PassFile"})) return false;
  return option.group == "Files" || option.group == "Reports" ||
         is_one_of({"SourceWidth", "SourceHeight", "InputBitDepth", "InputChromaFormat", "OutputBitDepth",
                    "Scale", "Deinterlace", "Detelecine", "Crop", "Filters", "ToneMap",
                    "TemporalSubsampleRatio", "Passes"});
}

/// IntraQPOffset becomes intra-qp-offset.
std::string property_name(std::string_view key) {
  std::string name;
  for (std::size_t i = 0; i < key.size(); ++i) {
    const bool before_lower = i + 1 < key.size() && g_ascii_islower(key[i + 1]);
    const bool starts_word =
        i > 0 && g_ascii_isupper(key[i]) && (!g_ascii_isupper(key[i - 1]) || before_lower);
    if (starts_word && !name.ends_with('-')) name += '-';
    name += key[i] == '_' ? '-' : g_ascii_tolower(key[i]);
  }
  return name;
}

std::optional<int> as_integer(const std::string& text) {
  gint64 value = 0;
  if (!g_ascii_string_to_signed(text.c_str(), 10, G_MININT, G_MAXINT, &value, nullptr)) return std::nullopt;
  return static_cast<int>(value);
}

/// The table words the ranges of whole and real numbers alike, so this asks the parser.
bool takes_fractions(const OptionInfo& option, int low) {
  if (option.default_value.find('.') != std::string::npos) return true;
  Options options;
  options.set(option.key, fmt::format("{}", low + 0.5));
  try {
    return options.resolve().notices.empty();  // with a notice, the value was not read
  } catch (const Error&) {
    return false;
  }
}

/// Choices that are all numbers keep their values. Types are never unregistered, so the table is never freed.
GType register_choices(const OptionInfo& option) {
  const bool numbers =
      std::ranges::all_of(option.choices, [](auto& word) { return as_integer(word).has_value(); });
  auto* values = g_new0(GEnumValue, option.choices.size() + 1);
  for (int i = 0; const std::string& word : option.choices) {
    values[i] = {numbers ? *as_integer(word) : i, g_intern_string(word.c_str()),
                 g_intern_string(word.c_str())};
    ++i;
  }
  return g_enum_register_static(g_intern_string(("GstWavetileEnc" + option.key).c_str()), values);
}

/// Null unless the key's values are a range. With no default, one below the range stands for "not set".
GParamSpec* number_property(const OptionInfo& option, const char* name, std::string help) {
  const char* key = option.key.c_str();
  const std::string& initial = option.default_value;
  if (option.values == "N[k|M]") {
    return g_param_spec_uint(name, key, help.c_str(), 0, kMostBits, as_integer(initial).value_or(0), kFlags);
  }
  int low = -1;
  int high = G_MAXINT;
  int length = 0;
  const bool range = std::sscanf(option.values.c_str(), "%d..%d%n", &low, &high, &length) == 2 &&
                     length == std::ssize(option.values);
  if (!range && (option.values != "N" || initial.empty())) return nullptr;
  const bool real = range && takes_fractions(option, low);
  if (initial.empty()) help += fmt::format(" {} leaves it unset.", --low);
  const double number = initial.empty() ? low : g_ascii_strtod(initial.c_str(), nullptr);
  return real ? g_param_spec_double(name, key, help.c_str(), low, high, number, kFlags)
              : g_param_spec_int(name, key, help.c_str(), low, high, static_cast<int>(number), kFlags);
}

GParamSpec* property_for(const OptionInfo& option) {
  const std::string name = property_name(option.key);
  const char* key = option.key.c_str();
  const std::string& initial = option.default_value;
  const std::string help = option.help + (option.parent.empty() ? "" : " Needs " + option.parent + ".");
  const bool has_other_values = option.key == "Device";  // opencl:N
  if (!has_other_values && std::ranges::find(option.choices, initial) != option.choices.end()) {
    if (option.values == "0|1")
      return g_param_spec_boolean(name.c_str(), key, help.c_str(), initial == "1", kFlags);
    const GType type = register_choices(option);
    const GEnumValue* value = g_enum_get_value_by_nick(G_ENUM_CLASS(g_type_class_ref(type)), initial.c_str());
    return g_param_spec_enum(name.c_str(), key, help.c_str(), type, value->value, kFlags);
  }
  if (GParamSpec* number = number_property(option, name.c_str(), help)) return number;
  return g_param_spec_string(name.c_str(), key, fmt::format("{} ({})", help, option.values).c_str(),
                             initial.empty() ? nullptr : initial.c_str(), kFlags);
}

/// Empty for a null string.
std::string text_of(const GValue* value) {
  if (G_VALUE_HOLDS_BOOLEAN(value)) return g_value_get_boolean(value) ? "1" : "0";
  if (G_VALUE_HOLDS_INT(value)) return std::to_string(g_value_get_int(value));
  if (G_VALUE_HOLDS_UINT(value)) return std::to_string(g_value_get_uint(value));
  if (G_VALUE_HOLDS_DOUBLE(value)) return fmt::format("{}", g_value_get_double(value));
  if (G_VALUE_HOLDS_ENUM(value)) {
    auto* choices = G_ENUM_CLASS(g_type_class_peek(G_VALUE_TYPE(value)));
    return g_enum_get_value(choices, g_value_get_enum(value))->value_nick;
  }
  const char* text = g_value_get_string(value);
  return text != nullptr ? text : "";
}

/// Key=value:Key=value. A colon that no Key= follows is part of a value, as in SampleAspect=4:3.
void read_option_string(const std::string& text, Options& options) {
  const std::unique_ptr<gchar*, decltype(&g_strfreev)> pairs(
      g_regex_split_simple(":(?=[A-Za-z]\\w*=)", text.c_str(), {}, {}), g_strfreev);
  for (gchar** next = pairs.get(); *next != nullptr; ++next) {
    const std::string_view pair = *next;
    const std::size_t equals = pair.find('=');
    if (equals == std::string_view::npos)
      throw Error(fmt::format("option-string: '{}' is not Key=value", pair));
    const std::string_view key = pair.substr(0, equals);
    if (belongs_elsewhere(find_option(key))) {
      throw Error(
          fmt::format("option-string cannot set {}: frames and files are the pipeline's business", key));
    }
    options.set(key, pair.substr(equals + 1));
  }
}

}  // namespace

void Properties::install(GObjectClass* type) {
  guint id = 0;
  g_object_class_install_property(
      type, ++id,
      g_param_spec_uint(kBitrate.data(), "Bitrate", "Mean bitrate in kbit/s; 0 is constant quality.", 0,
                        kMostBits / 1000, 0, kFlags));
  g_object_class_install_property(type, ++id,
                                  g_param_spec_string(kOptionString.data(), "Options",
                                                      "Any keys, as Key=value:Key=value.", nullptr, kFlags));
  for (OptionInfo& option : option_table()) {
    if (option.support != Support::works || option.numbered || belongs_elsewhere(option)) continue;
    if (option.key == "Tune")
      option.choices.insert(option.choices.end(), {std::string(kZeroLatency), std::string(kFastDecode)});
    GParamSpec* property = property_for(option);
    g_param_spec_set_qdata_full(property, key_quark(), new OptionInfo(option),
                                [](gpointer row) { delete static_cast<OptionInfo*>(row); });
    g_object_class_install_property(type, ++id, property);
  }
}

void Properties::set(GParamSpec* property, const GValue* value) {
  const std::lock_guard lock(mutex_);
  changed_ = true;
  if (property->name == kOptionString) {
    option_string_ = text_of(value);
  } else if (property->name == kBitrate) {
    const guint bits = g_value_get_uint(value) * 1000;
    assign("RateControl", bits > 0 ? "1" : "");
    assign("TargetBitrate", bits > 0 ? std::to_string(bits) : "");
  } else {
    const auto& option = *static_cast<const OptionInfo*>(g_param_spec_get_qdata(property, key_quark()));
    const bool unset = option.default_value.empty() && g_param_value_defaults(property, value);
    assign(option.key, unset ? "" : text_of(value));
  }
}

void Properties::get(GParamSpec* property, GValue* value) const {
  const std::lock_guard lock(mutex_);
  std::string text;
  if (property->name == kOptionString) {
    text = option_string_;
  } else if (property->name == kBitrate) {
    if (value_of("RateControl") == "1") {
      text = std::to_string(g_ascii_strtoull(value_of("TargetBitrate").c_str(), nullptr, 10) / 1000);
    }
  } else {
    text = value_of(static_cast<const OptionInfo*>(g_param_spec_get_qdata(property, key_quark()))->key);
  }
  if (text.empty()) return g_param_value_set_default(property, value);
  if (G_VALUE_HOLDS_STRING(value)) return g_value_set_string(value, text.c_str());
  gst_value_deserialize(value, text.c_str());
}

bool Properties::changed() const {
  const std::lock_guard lock(mutex_);
  return changed_;
}

Options Properties::take_options() {
  const std::lock_guard lock(mutex_);
  changed_ = false;
  return build_options();
}

Options Properties::peek_options() const {
  const std::lock_guard lock(mutex_);
  return build_options();
}

Options Properties::build_options() const {
  Options options;
  if (const std::string cfg = value_of("ConfigFile"); !cfg.empty()) options.load(cfg);
  for (const auto& [key, value] : given_) {
    if (key == "Tune" && value == kZeroLatency) {
      options.set("ZeroLatency", "1");
    } else if (key == "Tune" && value == kFastDecode) {
      options.set("FastDecode", "1");
    } else if (key != "ConfigFile") {
      options.set(key, value);
    }
  }
  read_option_string(option_string_, options);
  return options;
}

void Properties::assign(const std::string& key, std::string value) {
  std::erase_if(given_, [&](const auto& old) { return old.first == key; });
  if (!value.empty()) given_.emplace_back(key, std::move(value));
}

std::string Properties::value_of(const std::string& key) const {
  const auto found = std::ranges::find_if(given_, [&](const auto& entry) { return entry.first == key; });
  return found != given_.end() ? found->second : "";
}

}  // namespace wavetile::gst
