/* Windows calls this as it loads or unloads a DLL. The C runtime would supply it, but the libraries
 * are built without one, and have nothing to set up. */
int DllMainCRTStartup(void *module, unsigned long reason, void *reserved) {
    (void)module, (void)reason, (void)reserved;
    return 1; /* success */
}
