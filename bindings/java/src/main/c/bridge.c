// The native half of cardindex.JniBridge. It knows nothing of libcardindex, whose functions Java finds and calls by
// address.

#include <dlfcn.h>
#include <jni.h>
#include <stdint.h>

// On 64-bit Linux each integer or pointer argument takes one register or one stack slot, and the caller clears the
// stack. So this type serves for any function of at most eight of them.
typedef jlong (*function)(jlong, jlong, jlong, jlong, jlong, jlong, jlong, jlong);

// Each class loader loads its own copy of this library, and so has its own of these. The class is held weakly, so that
// its loader can be collected.
static JavaVM *machine;
static jweak upcalls;
static jmethodID dispatch;

// An exception that Java could not catch, as when the stack runs out on the way in, stays pending. It fails each later
// callback, and is thrown when the outer call returns.
static int32_t call_back(jlong context, jlong a, jlong b, jlong c) {
  JNIEnv *env;
  if ((*machine)->GetEnv(machine, (void **)&env, JNI_VERSION_10) != JNI_OK || (*env)->ExceptionCheck(env)) return 1;
  jint result = (*env)->CallStaticIntMethod(env, upcalls, dispatch, context, a, b, c);
  return (*env)->ExceptionCheck(env) ? 1 : result;
}

JNIEXPORT jlong JNICALL Java_cardindex_JniBridge_callback(JNIEnv *env, jobject self, jclass target) {
  if ((*env)->GetJavaVM(env, &machine) != JNI_OK) return 0;
  dispatch = (*env)->GetStaticMethodID(env, target, "dispatch", "(JJJJ)I");
  if (!dispatch) return 0;
  upcalls = (*env)->NewWeakGlobalRef(env, target);
  return upcalls ? (jlong)(intptr_t)call_back : 0;
}

JNIEXPORT jlong JNICALL Java_cardindex_JniBridge_systemFunction(JNIEnv *env, jobject self, jstring name) {
  const char *spelling = (*env)->GetStringUTFChars(env, name, NULL);
  if (!spelling) return 0;
  void *found = dlsym(RTLD_DEFAULT, spelling);
  (*env)->ReleaseStringUTFChars(env, name, spelling);
  return (jlong)(intptr_t)found;
}

JNIEXPORT jlong JNICALL Java_cardindex_JniBridge_call(JNIEnv *env, jobject self, jlong address, jlong a, jlong b,
                                                      jlong c, jlong d, jlong e, jlong f, jlong g, jlong h) {
  return ((function)(intptr_t)address)(a, b, c, d, e, f, g, h);
}

JNIEXPORT jlong JNICALL Java_cardindex_JniBridge_callWithArray(JNIEnv *env, jobject self, jlong address, jbyteArray a,
                                                               jlong b, jlong c, jlong d, jlong e, jlong f, jlong g,
                                                               jlong h) {
  void *bytes = (*env)->GetPrimitiveArrayCritical(env, a, NULL);
  if (!bytes) return 0;  // An OutOfMemoryError is pending.
  jlong result = ((function)(intptr_t)address)((jlong)(intptr_t)bytes, b, c, d, e, f, g, h);
  (*env)->ReleasePrimitiveArrayCritical(env, a, bytes, JNI_ABORT);
  return result;
}

JNIEXPORT jobject JNICALL Java_cardindex_JniBridge_view(JNIEnv *env, jobject self, jlong address, jint length) {
  return (*env)->NewDirectByteBuffer(env, (void *)(intptr_t)address, length);
}
